#include "kriging/bundle_algebra.hpp"

namespace mrts {

void HostAlgebra::add_weighted(MatrixView factors, const Bundles& x, MutableMatrixView y) {
  parallel_each(factors.rows(), [&](Index i) {
    std::array<double, kLanes> sums{};
    std::copy_n(&y(0, i), kLanes, sums.begin());
    for (Index j = 0; j < factors.cols(); ++j) {
      const double factor = factors(i, j);
      const double* from = &x[j](0, i);
      for (Index t = 0; t < kLanes; ++t) sums[t] += factor * from[t];
    }
    std::copy(sums.begin(), sums.end(), &y(0, i));
  });
}

void HostAlgebra::add_sums(StoredSums& a, Way way, MatrixView x, MutableMatrixView y,
                           const Point& shift) {
  const MatrixView from = x.row_block(0, vectors_).transposed();
  const MutableMatrixView to = y.row_block(0, vectors_).transposed();
  way == Way::forward ? a.add(from, to, shift) : a.add_transposed(from, to);
}

}  // namespace mrts
