#pragma once

#include "backend/backend.hpp"

namespace mrts::cpu {

/// The lower triangle of Φ; the upper is undefined.
Matrix assemble_lower(Radial radial, MatrixView knots);

/// Turns the lower triangle of Φ into that of QΦQ, given ΦU: one update of rank 2(d + 1).
void project_lower(MutableMatrixView phi, MatrixView u, MatrixView phi_u);

/// Backend::solve_dense without the check of memory.
DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count);

}  // namespace mrts::cpu
