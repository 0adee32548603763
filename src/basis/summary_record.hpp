#pragma once

#include "core/record.hpp"
#include "mrts/basis.hpp"

namespace mrts {

Record to_record(const BasisSummary& summary);
BasisSummary basis_summary_from_record(const Record& record);

}  // namespace mrts
