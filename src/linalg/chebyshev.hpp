#pragma once

/// Chebyshev's iteration for Tu = r. Unlike conjugate gradients it is one fixed polynomial in T,
/// and so exactly linear in r.

#include <optional>

#include "linalg/stored.hpp"
#include "system/function_ref.hpp"

namespace mrts {

/// Overwrites a bundle with a matrix times another.
using BundleProduct = FunctionRef<void(MatrixView, MutableMatrixView)>;
/// As combine(), wherever the bundles are.
using BundleSum = FunctionRef<void(double, MatrixView, double, MutableMatrixView)>;

struct Chebyshev {
  /// For a T that is self-adjoint under the inner product x'Py, with P the `metric`. Lanczos's
  /// iteration finds its spectrum, from the first vector of a `probe` that has some of every
  /// eigenvector. `add_up` sums a number over the ranks. There is none unless T is positive.
  static std::optional<Chebyshev> for_matrix(BundleProduct matrix, BundleProduct metric,
                                             Matrix probe, FunctionRef<double(double)> add_up);

  /// The share of any eigenvector that so many `steps` can leave in the residual.
  [[nodiscard]] double left_after(Index steps) const;
  /// Takes one step or more. It overwrites `solution`, and leaves the residual in `residual`. The
  /// other two are scratch.
  void solve(BundleProduct matrix, BundleSum sum, Index steps, MutableMatrixView residual,
             MutableMatrixView solution, MutableMatrixView direction,
             MutableMatrixView change) const;

  double least = 0;  ///< These two enclose the eigenvalues.
  double greatest = 0;
};

}  // namespace mrts
