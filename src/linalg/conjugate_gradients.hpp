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

/// The vectors of that iteration, wherever they are: x, the residual r, the correction z = Pr, a
/// direction p, and Ap. Arguments and results have a number for each column.
class Iteration {
 public:
  virtual ~Iteration() = default;

  /// Finds z, and returns r'z.
  virtual std::vector<double> precondition() = 0;
  /// p ← z + kept × p, where with 0 what p held does not count. Finds Ap, and returns p'Ap. It may
  /// use z up.
  virtual std::vector<double> multiply(const std::vector<double>& kept) = 0;
  /// x += step × p and r −= step × Ap, except where the step is 0.
  virtual void advance(const std::vector<double>& steps) = 0;
};

/// Takes the number of steps so far, and the sum of r'Pr over the columns.
using IsDone = std::function<bool(Index, double)>;

void conjugate_gradients(Iteration& iteration, const IsDone& is_done);
/// The same in the host's memory, from x = 0.
Iterate conjugate_gradients(const LinearSystem& system, Matrix b, const IsDone& is_done);

}  // namespace mrts
