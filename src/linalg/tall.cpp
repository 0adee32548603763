#include "linalg/tall.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Long enough to amortise a BLAS call, short enough that a thin block stays in the L2 cache.
constexpr Index kLongestPiece = 2048;
constexpr Index kShortestPiece = 256;

// Up to this many columns, a product is bound by reading its wide factor, and the packed kernel
// reads it once where BLAS reads, copies and reads again.
constexpr Index kThin = 32;
// Rows of a thin factor that fit in the L1 cache, and columns of the wide one that the prefetcher
// can follow at once.
constexpr Index kPackedRows = 256;
constexpr Index kStreams = 16;

// c += a'b for thin b.
void add_thin_inner_products(MatrixView a, MatrixView b, MutableMatrixView c) {
  Matrix total(round_up(b.cols(), kLanes), a.cols());
  for_each_piece(a.rows(), 4 * kPackedRows, [&](Index first, Index count) {
    add_packed_product(pack(b.row_block(first, count)), a.row_block(first, count), total);
  });
  add_scaled(1, total.row_block(0, b.cols()).transposed(), c);
}

// c += a b for thin c, given b packed.
void add_thin_product(MatrixView a, MatrixView packed_b, MutableMatrixView c) {
  for_each_piece(a.rows(), kPackedRows, [&](Index first, Index count) {
    Matrix sums = pack(c.row_block(first, count));
    for_each_piece(a.cols(), kStreams, [&](Index col, Index cols) {
      add_packed_product(packed_b.col_block(col, cols),
                         a.block(first, col, count, cols).transposed(), sums);
    });
    unpack(sums, c.row_block(first, count));
  });
}

Index piece_rows(Index rows) {
  const Index pieces = round_up(ceil_div(rows, kLongestPiece), thread_count());
  return std::max(kShortestPiece, ceil_div(rows, std::max<Index>(pieces, 1)));
}

// Sums `add(first, count, total)` over the rows, with one total per thread.
Matrix sum_over_rows(Index rows, Index result_rows, Index result_cols,
                     FunctionRef<void(Index, Index, Matrix&)> add) {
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
    if (b.cols() <= kThin && a.cols() > kThin)
      return add_thin_inner_products(a.row_block(first, count), b.row_block(first, count), total);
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
  const bool thin = b.cols() <= kThin && a.cols() > kThin;
  Matrix packed = thin ? pack(b) : Matrix();
  scale(packed, factor);
  parallel_pieces(a.rows(), piece_rows(a.rows()), [&](Index first, Index count) {
    if (thin) return add_thin_product(a.row_block(first, count), packed, c.row_block(first, count));
    add_product(factor, a.row_block(first, count), b, c.row_block(first, count));
  });
}

Matrix remove_components(MatrixView known, MutableMatrixView block) {
  Matrix components = inner_products(known, block);
  add_tall_product(-1, known, components, block);
  return components;
}

void transform_columns(MutableMatrixView a, MatrixView b) {
  parallel_pieces(a.rows(), piece_rows(a.rows()), [&](Index first, Index count) {
    copy(product(a.row_block(first, count), b), a.block(first, 0, count, b.cols()));
  });
}

}  // namespace mrts
