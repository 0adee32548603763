#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cassert>

#include "mrts/matrix.hpp"

namespace mrts {

using EigenView = Eigen::Map<const Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;
using MutableEigenView = Eigen::Map<Eigen::MatrixXd, Eigen::Unaligned, Eigen::OuterStride<>>;

/// Whether BLAS can read the view as it stands: contiguous columns that do not overlap.
inline bool is_column_major(MatrixView view) {
  return (view.row_stride() == 1 || view.rows() <= 1) &&
         (view.col_stride() >= view.rows() || view.cols() <= 1);
}

inline Index leading_dimension(MatrixView view) {
  return std::max<Index>(1, view.cols() <= 1 ? view.rows() : view.col_stride());
}

inline EigenView to_eigen(MatrixView view) {
  assert(is_column_major(view));
  return {view.data(), view.rows(), view.cols(), Eigen::OuterStride<>(leading_dimension(view))};
}

inline MutableEigenView to_mutable_eigen(MutableMatrixView view) {
  assert(is_column_major(view));
  return {view.data(), view.rows(), view.cols(), Eigen::OuterStride<>(leading_dimension(view))};
}

}  // namespace mrts
