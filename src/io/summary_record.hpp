#pragma once

#include "mrts/model.hpp"
#include "records/record.hpp"

namespace mrts {

/// The parts of a summary that the model's own parameters do not repeat.
Record to_record(const FitSummary& summary);
FitSummary fit_summary_from_record(const Record& record, Index dimension);

}  // namespace mrts
