#include "linalg/cholesky.hpp"

#include <cmath>

#include "core/views.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {

// Left-looking and in panels, so that nearly all the work is matrix products. LAPACK stops at a
// dependent column; here it becomes a column of zeros and is dropped at the end.
Cholesky::Cholesky(MatrixView gram, double tolerance) : size_(gram.rows()) {
  constexpr Index kPanel = 8 * kLanes;
  const Index padded = round_up(size_, kLanes);
  Matrix work(padded, padded);
  copy(gram, work.block(0, 0, size_, size_));
  std::vector<double> least(padded);
  for (Index j = 0; j < size_; ++j) least[j] = std::max(tolerance * gram(j, j), 0.0);
  for_each_piece(padded, kPanel, [&](Index first, Index count) {
    const MatrixView done = work.block(first, 0, padded - first, first);
    const MutableMatrixView panel = work.block(first, first, padded - first, count);
    add_product(-1, done, done.row_block(0, count).transposed(), panel);
    factorise_packed(panel, least.data() + first);
  });
  for (Index j = 0; j < size_; ++j) {
    if (work(j, j) > 0) kept_.push_back(j);
  }
  lower_ = Matrix(length(kept_), length(kept_));
  for (Index j = 0; j < rank(); ++j) {
    for (Index i = j; i < rank(); ++i) lower_(i, j) = work(kept_[i], kept_[j]);
  }
}

Index Cholesky::rank(Index columns) const {
  return std::lower_bound(kept_.begin(), kept_.end(), columns) - kept_.begin();
}

Matrix Cholesky::whiten(MatrixView b) const {
  Matrix y = select_rows(b, kept_);
  solve_lower(lower_, y);
  return y;
}

Matrix Cholesky::coefficients(MatrixView y) const {
  Matrix packed(y);
  solve_lower_transposed(lower_.block(0, 0, y.rows(), y.rows()), packed);
  Matrix result(size_, y.cols());
  for_each_entry(packed, [&](Index i, Index j) { result(kept_[i], j) = packed(i, j); });
  return result;
}

double Cholesky::log_determinant() const {
  double total = 0;
  for (Index i = 0; i < rank(); ++i) total += 2 * std::log(lower_(i, i));
  return total;
}

Matrix narrowed(MatrixView factor) {
  constexpr double kRounding = 1e-14;
  if (factor.cols() <= factor.rows()) return Matrix(factor);
  const Matrix covariance = gram(factor.transposed());
  return Matrix(Cholesky(covariance, kRounding).whiten(covariance).transposed());
}

}  // namespace mrts
