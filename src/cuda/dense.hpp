#pragma once

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Assembles Φ in `a` and turns its lower triangle into that of QΦQ. Returns ΦU.
DeviceMatrix form_projected(Resources& gpu, Radial radial, MatrixView knots, MatrixView u,
                            DeviceView a);

/// Gpu::solve_dense, by cusolverDnXsyevdx.
void solve_dense(Resources& gpu, Radial radial, MatrixView knots, MatrixView u,
                 MutableMatrixView values, MutableMatrixView vectors, MutableMatrixView phi_u);

}  // namespace mrts::cuda
