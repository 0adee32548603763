#pragma once

/// Entry-by-entry work on views of any stride.

#include <algorithm>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

constexpr Index ceil_div(Index value, Index divisor) {
  return (value + divisor - 1) / divisor;
}

constexpr Index round_up(Index value, Index multiple) {
  return ceil_div(value, multiple) * multiple;
}

/// Calls `visit(first, count)` for consecutive pieces of [0, total), none longer than `piece`.
template <class Visit>
void for_each_piece(Index total, Index piece, Visit&& visit) {
  for (Index first = 0; first < total; first += piece) visit(first, std::min(piece, total - first));
}

/// Calls `visit(row, col)` for every position of `shape`, column by column.
template <class Visit>
void for_each_entry(MatrixView shape, Visit&& visit) {
  for (Index j = 0; j < shape.cols(); ++j) {
    for (Index i = 0; i < shape.rows(); ++i) visit(i, j);
  }
}

void copy(MatrixView from, MutableMatrixView to);
void fill(MutableMatrixView matrix, double value);
void scale(MutableMatrixView matrix, double factor);
/// Multiplies row i by factors(i, 0). Empty factors change nothing.
void scale_rows(MutableMatrixView matrix, MatrixView factors);
/// y += factor × x.
void add_scaled(double factor, MatrixView x, MutableMatrixView y);
/// Copies the lower triangle onto the upper.
void mirror_lower(MutableMatrixView square);

double sum(MatrixView matrix);
double dot(MatrixView a, MatrixView b);
double squared_norm(MatrixView matrix);
double norm(MatrixView matrix);
double max_abs(MatrixView matrix);
/// ‖a − b‖² between row `i` of `a` and row `j` of `b`.
inline double squared_distance(MatrixView a, Index i, MatrixView b, Index j) {
  double total = 0;
  for (Index c = 0; c < a.cols(); ++c) total += (a(i, c) - b(j, c)) * (a(i, c) - b(j, c));
  return total;
}

Matrix identity(Index size);
Matrix select_rows(MatrixView matrix, const std::vector<Index>& rows);
Matrix select_cols(MatrixView matrix, const std::vector<Index>& cols);
/// The inverse of select_rows.
void place_rows(MatrixView part, const std::vector<Index>& rows, MutableMatrixView whole);
/// The columns of `left`, then those of `right`.
Matrix side_by_side(MatrixView left, MatrixView right);
/// The rows of each part in turn. There is at least one, and all have its columns.
Matrix stacked(const std::vector<MatrixView>& parts);
/// The entries, column by column.
std::vector<double> to_vector(MatrixView matrix);
/// 0, 1, …, count − 1.
std::vector<Index> all_indices(Index count);
/// Whole numbers as a column, and back.
Matrix as_column(const std::vector<Index>& numbers);
std::vector<Index> as_numbers(MatrixView column);
/// Up to `most` of them, evenly spaced.
std::vector<Index> evenly_spaced(Index count, Index most);

}  // namespace mrts
