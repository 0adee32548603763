#include "linalg/cholesky.hpp"

#include <cmath>

#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {

// Left-looking and in panels, so that nearly all the work is matrix products. LAPACK stops at a
// dependent column; here it becomes a column of zeros and is dropped at the end.
Cholesky::Cholesky(MatrixView gram, double tolerance) : size_(gram.rows()), lower_(gram) {
  constexpr Index kPanel = 32;
  const auto eliminate = [&](Index col, Index cols, Index from) {
    const MatrixView done = lower_.block(col, from, size_ - col, col - from);
    add_product(-1, done, done.row_block(0, cols).transposed(),
                lower_.block(col, col, size_ - col, cols));
  };
  for_each_piece(size_, kPanel, [&](Index first, Index count) {
    eliminate(first, count, 0);
    for (Index j = first; j < first + count; ++j) {
      eliminate(j, 1, first);
      const double pivot = lower_(j, j);
      const bool keep = pivot > 0 && pivot > tolerance * gram(j, j);
      if (keep) kept_.push_back(j);
      scale(lower_.block(j, j, size_ - j, 1), keep ? 1 / std::sqrt(pivot) : 0);
      fill(lower_.block(0, j, j, 1), 0);
    }
  });
  if (length(kept_) < size_) lower_ = select_cols(select_rows(lower_, kept_), kept_);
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

}  // namespace mrts
