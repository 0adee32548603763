#pragma once

#include "cpu/neighbourhoods.hpp"

namespace mrts::cpu {

/// Adds to each column of `fields` what kriging makes of that row of the residuals, and writes the
/// variance that is left of ξ. Both have a row for each of the task's targets.
void krige(const Kriging& task, MutableMatrixView fields, Matrix& variances);

}  // namespace mrts::cpu
