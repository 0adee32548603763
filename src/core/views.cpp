#include "core/views.hpp"

#include <cassert>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "system/memory.hpp"

namespace mrts {

void copy(MatrixView from, MutableMatrixView to) {
  assert(from.rows() == to.rows() && from.cols() == to.cols());
  if (from.empty()) return;
  if (from.row_stride() == 1 && to.row_stride() == 1) {
    for (Index j = 0; j < from.cols(); ++j) std::copy_n(&from(0, j), from.rows(), &to(0, j));
    return;
  }
  if (from.col_stride() == 1 && to.col_stride() == 1)
    return copy(from.transposed(), to.transposed());
  // A transposing copy stays in cache only if it goes tile by tile.
  constexpr Index kTile = 32;
  for_each_piece(from.rows(), kTile, [&](Index row, Index rows) {
    for_each_piece(from.cols(), kTile, [&](Index col, Index cols) {
      const MatrixView source = from.block(row, col, rows, cols);
      const MutableMatrixView target = to.block(row, col, rows, cols);
      for_each_entry(source, [&](Index i, Index j) { target(i, j) = source(i, j); });
    });
  });
}

void fill(MutableMatrixView matrix, double value) {
  for_each_entry(matrix, [&](Index i, Index j) { matrix(i, j) = value; });
}

void scale(MutableMatrixView matrix, double factor) {
  for_each_entry(matrix, [&](Index i, Index j) { matrix(i, j) *= factor; });
}

void scale_rows(MutableMatrixView matrix, MatrixView factors) {
  if (!factors.empty())
    for_each_entry(matrix, [&](Index i, Index j) { matrix(i, j) *= factors(i, 0); });
}

void add_scaled(double factor, MatrixView x, MutableMatrixView y) {
  assert(x.rows() == y.rows() && x.cols() == y.cols());
  for_each_entry(x, [&](Index i, Index j) { y(i, j) += factor * x(i, j); });
}

void mirror_lower(MutableMatrixView square) {
  for (Index j = 0; j < square.cols(); ++j) {
    for (Index i = j + 1; i < square.rows(); ++i) square(j, i) = square(i, j);
  }
}

double sum(MatrixView matrix) {
  double total = 0;
  for_each_entry(matrix, [&](Index i, Index j) { total += matrix(i, j); });
  return total;
}

double dot(MatrixView a, MatrixView b) {
  assert(a.rows() == b.rows() && a.cols() == b.cols());
  double total = 0;
  for_each_entry(a, [&](Index i, Index j) { total += a(i, j) * b(i, j); });
  return total;
}

double squared_norm(MatrixView matrix) {
  return dot(matrix, matrix);
}

double norm(MatrixView matrix) {
  return std::sqrt(squared_norm(matrix));
}

double max_abs(MatrixView matrix) {
  double largest = 0;
  for_each_entry(matrix, [&](Index i, Index j) {
    // Written so that a NaN, once met, is the answer.
    const double size = std::abs(matrix(i, j));
    if (size > largest || std::isnan(size)) largest = size;
  });
  return largest;
}

Matrix identity(Index size) {
  Matrix result(size, size);
  for (Index i = 0; i < size; ++i) result(i, i) = 1;
  return result;
}

Matrix select_rows(MatrixView matrix, const std::vector<Index>& rows) {
  Matrix result(length(rows), matrix.cols());
  for (Index j = 0; j < result.cols(); ++j)
    parallel_each(result.rows(), [&](Index i) { result(i, j) = matrix(rows[i], j); });
  return result;
}

Matrix select_cols(MatrixView matrix, const std::vector<Index>& cols) {
  Matrix result(matrix.rows(), length(cols));
  for (Index j = 0; j < result.cols(); ++j)
    copy(matrix.col_block(cols[j], 1), result.col_block(j, 1));
  return result;
}

void place_rows(MatrixView part, const std::vector<Index>& rows, MutableMatrixView whole) {
  for_each_entry(part, [&](Index i, Index j) { whole(rows[i], j) = part(i, j); });
}

Matrix side_by_side(MatrixView left, MatrixView right) {
  Matrix result(left.rows(), left.cols() + right.cols());
  copy(left, result.col_block(0, left.cols()));
  if (!right.empty()) copy(right, result.col_block(left.cols(), right.cols()));
  return result;
}

Matrix stacked(const std::vector<MatrixView>& parts) {
  Index rows = 0;
  for (const MatrixView part : parts) rows += part.rows();
  Matrix result(rows, parts.front().cols());
  Index first = 0;
  for (const MatrixView part : parts) {
    if (!part.empty()) copy(part, result.row_block(first, part.rows()));
    first += part.rows();
  }
  return result;
}

std::vector<double> to_vector(MatrixView matrix) {
  std::vector<double> result(matrix.rows() * matrix.cols());
  copy(matrix, MutableMatrixView::column_major(result.data(), matrix.rows(), matrix.cols()));
  return result;
}

Matrix as_column(const std::vector<Index>& numbers) {
  Matrix column(length(numbers), 1);
  std::copy(numbers.begin(), numbers.end(), column.data());
  return column;
}

std::vector<Index> as_numbers(MatrixView column) {
  std::vector<Index> numbers(column.rows());
  for (Index i = 0; i < column.rows(); ++i) numbers[i] = static_cast<Index>(column(i, 0));
  return numbers;
}

std::vector<Index> all_indices(Index count) {
  std::vector<Index> result;
  result.reserve(count);
  prefer_huge_pages(result.data(), count * sizeof(Index));
  result.resize(count);
  std::iota(result.begin(), result.end(), Index{0});
  return result;
}

std::vector<Index> evenly_spaced(Index count, Index most) {
  std::vector<Index> result(std::min(count, most));
  for (Index i = 0; i < length(result); ++i) result[i] = (2 * i + 1) * count / (2 * length(result));
  return result;
}

}  // namespace mrts
