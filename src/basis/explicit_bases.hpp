#pragma once

#include <optional>

#include "mrts/basis.hpp"
#include "records/record.hpp"

namespace mrts {

/// The bisquare, plain thin-plate or tabulated basis that wrote `record`, if it is one of those.
std::optional<Basis> explicit_basis_from_record(const Record& record);

}  // namespace mrts
