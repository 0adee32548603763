#pragma once

#include <functional>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Ax = b for a positive definite A, with each column of b solved by itself.
struct LinearSystem {
  std::function<Matrix(const Matrix&)> multiply;
  /// An approximate inverse P. Below the rows of its argument it may return more, which are
  /// combined as those are, and so end up below x.
  std::function<Matrix(const Matrix&)> precondition;
  /// Completes inner products, if the vectors are spread over ranks.
  std::function<void(std::vector<double>&)> add_up = [](std::vector<double>& /*products*/) {};
};

struct Iterate {
  Matrix x;
  Matrix residual;    ///< b − Ax.
  Matrix correction;  ///< P times that.
};

/// Starts from x = 0, and stops once `is_done(step, the sum of r'Pr over the columns)`.
Iterate conjugate_gradients(const LinearSystem& system, Matrix b,
                            const std::function<bool(Index, double)>& is_done);

}  // namespace mrts
