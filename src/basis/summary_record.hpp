#pragma once

#include "mrts/basis.hpp"
#include "records/record.hpp"

namespace mrts {

Record to_record(const BasisSummary& summary);
BasisSummary basis_summary_from_record(const Record& record);

}  // namespace mrts
