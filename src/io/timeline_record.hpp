#pragma once

#include "core/record.hpp"
#include "time/autoregression.hpp"
#include "time/timeline.hpp"

namespace mrts {

Record to_record(const Timeline& timeline);
/// @throws FormatError, also if it does not suit `model`.
std::shared_ptr<Timeline> timeline_from_record(const Record& record, const Model::Impl& model);

Record to_record(const Autoregression& autoregression);
/// Likewise.
std::shared_ptr<Autoregression> autoregression_from_record(const Record& record,
                                                           const Model::Impl& model);

}  // namespace mrts
