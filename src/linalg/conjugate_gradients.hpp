#pragma once

#include <utility>

#include "core/views.hpp"

namespace mrts {

/// Improves the column `x` towards the solution of Ax = b, given its `residual` b − Ax, the product
/// with A, and one with an approximate inverse P. It stops once `is_done(step, r'Pr)`.
template <class Multiply, class Precondition, class IsDone>
void conjugate_gradients(const Multiply& multiply, const Precondition& precondition,
                         const IsDone& is_done, Matrix residual, MutableMatrixView x) {
  Matrix direction(residual.rows(), 1);
  double size = 1;
  for (Index step = 0;; ++step) {
    Matrix next = precondition(residual);
    const double last = std::exchange(size, dot(next, residual));
    if (is_done(step, size) || !(size > 0)) return;
    add_scaled(size / last, direction, next);
    direction = std::move(next);
    const Matrix change = multiply(direction);
    const double curvature = dot(direction, change);
    if (!(curvature > 0)) return;
    add_scaled(size / curvature, direction, x);
    add_scaled(-size / curvature, change, residual);
  }
}

}  // namespace mrts
