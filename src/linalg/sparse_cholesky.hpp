#pragma once

#include <optional>
#include <vector>

#include "mrts/sites.hpp"

namespace mrts {

/// Overwrites `rows` with W × rows, where W'W = D⁻¹ and `lower` is the lower triangle of D.
/// Returns log |D|, or nothing if D is not positive definite.
std::optional<double> whiten_by_sparse(const std::vector<SparseEntry>& lower,
                                       MutableMatrixView rows);

}  // namespace mrts
