#pragma once

/// Optional adapters for callers who use Eigen. No other public header includes it.

#include <Eigen/Core>

#include "mrts/matrix.hpp"

namespace mrts {

/// A view of any Eigen matrix, map or block of doubles. Nothing is copied.
template <class Derived>
[[nodiscard]] MatrixView view(const Eigen::DenseBase<Derived>& matrix) {
  const Derived& m = matrix.derived();
  return {m.data(), m.rows(), m.cols(), m.rowStride(), m.colStride()};
}

/// An Eigen map of `matrix`, which must outlive it.
[[nodiscard]] inline Eigen::Map<const Eigen::MatrixXd> as_eigen(const Matrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols()};
}
void as_eigen(const Matrix&&) = delete;

}  // namespace mrts
