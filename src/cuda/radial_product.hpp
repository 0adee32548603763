#pragma once

#include "backend/backend.hpp"
#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Φ on `knots`: stored if it fits, and otherwise made anew in every product.
std::unique_ptr<Operator> make_operator(Resources& gpu, Radial radial, MatrixView knots);

}  // namespace mrts::cuda
