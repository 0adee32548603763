#pragma once

/// Chebyshev's iteration for Tu = r. Unlike conjugate gradients it is one fixed polynomial in T,
/// and so exactly linear in r.

#include <optional>

#include "linalg/stored.hpp"
#include "system/function_ref.hpp"

namespace mrts {

/// Overwrites a bundle with a matrix times another.
using BundleProduct = FunctionRef<void(MatrixView, MutableMatrixView)>;

struct Chebyshev {
  /// For a T that is self-adjoint under the inner product x'Py, with P the `metric`. Lanczos's
  /// iteration finds its spectrum, from the first vector of a `probe` that has some of every
  /// eigenvector. `add_up` sums a number over the ranks. There is none unless T is positive.
  static std::optional<Chebyshev> for_matrix(BundleProduct matrix, BundleProduct metric,
                                             Matrix probe, FunctionRef<double(double)> add_up);

  /// The share of any eigenvector that so many `steps` can leave in the residual.
  [[nodiscard]] double left_after(Index steps) const;
  /// Overwrites `solution`, and leaves the residual in `residual`. The other two are scratch.
  void solve(BundleProduct matrix, Index steps, MutableMatrixView residual,
             MutableMatrixView solution, MutableMatrixView direction,
             MutableMatrixView change) const;

  double least = 0;  ///< These two enclose the eigenvalues.
  double greatest = 0;
};

}  // namespace mrts
