#include "linalg/tall.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Long enough to amortise a BLAS call, short enough that a thin block stays in the L2 cache.
constexpr Index kLongestPiece = 2048;
constexpr Index kShortestPiece = 256;

Index piece_rows(Index rows) {
  const Index pieces = round_up(ceil_div(rows, kLongestPiece), thread_count());
  return std::max(kShortestPiece, ceil_div(rows, std::max<Index>(pieces, 1)));
}

// Sums `add(first, count, total)` over the rows, with one total per thread.
Matrix sum_over_rows(Index rows, Index result_rows, Index result_cols,
                     const std::function<void(Index, Index, Matrix&)>& add) {
  const Index share = std::max(kShortestPiece, ceil_div(rows, thread_count()));
  std::vector<Matrix> totals(std::max<Index>(1, ceil_div(rows, share)),
                             Matrix(result_rows, result_cols));
  parallel_pieces(rows, share,
                  [&](Index first, Index count) { add(first, count, totals[first / share]); });
  for (std::size_t i = 1; i < totals.size(); ++i) add_scaled(1, totals[i], totals.front());
  return std::move(totals.front());
}

}  // namespace

Matrix inner_products(MatrixView a, MatrixView b) {
  return sum_over_rows(a.rows(), a.cols(), b.cols(), [&](Index first, Index count, Matrix& total) {
    add_product(1, a.row_block(first, count).transposed(), b.row_block(first, count), total);
  });
}

Matrix tall_gram(MatrixView a) {
  Matrix result = sum_over_rows(
      a.rows(), a.cols(), a.cols(),
      [&](Index first, Index count, Matrix& total) { add_gram(a.row_block(first, count), total); });
  mirror_lower(result);
  return result;
}

void add_tall_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c) {
  parallel_pieces(a.rows(), piece_rows(a.rows()), [&](Index first, Index count) {
    add_product(factor, a.row_block(first, count), b, c.row_block(first, count));
  });
}

void transform_columns(MutableMatrixView a, MatrixView b) {
  parallel_pieces(a.rows(), piece_rows(a.rows()), [&](Index first, Index count) {
    copy(product(a.row_block(first, count), b), a.block(first, 0, count, b.cols()));
  });
}

}  // namespace mrts
