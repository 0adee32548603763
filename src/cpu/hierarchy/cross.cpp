#include "cpu/hierarchy/cross.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts::cpu {
namespace {

// A pivot may be this much smaller than the largest entry. That allows many pivots for each pass
// over the matrix, and the update between passes is a matrix product.
constexpr double kPivotShare = 0.1;
// Entries this small beside the largest are the rounding of the elimination itself.
constexpr double kNoiseShare = 4 * kEpsilon;

std::vector<double> column_peaks(const Matrix& a) {
  std::vector<double> peaks(a.cols());
  parallel_pieces(a.cols(), 256, [&](Index first, Index count) {
    for (Index j = first; j < first + count; ++j) {
      const double* column = &a(0, j);
      double peak = 0;
#pragma omp simd reduction(max : peak)
      for (Index i = 0; i < a.rows(); ++i) peak = std::max(peak, std::abs(column[i]));
      peaks[j] = peak;
    }
  });
  return peaks;
}

// The best column of each stretch: neighbouring columns are nearly parallel.
std::vector<Index> promising_columns(const std::vector<double>& peaks, double least) {
  constexpr Index kStretch = 8;
  std::vector<Index> columns;
  for_each_piece(length(peaks), kStretch, [&](Index first, Index count) {
    const auto best = std::max_element(peaks.begin() + first, peaks.begin() + first + count);
    if (*best > least) columns.push_back(best - peaks.begin());
  });
  std::sort(columns.begin(), columns.end(), [&](Index a, Index b) { return peaks[a] > peaks[b]; });
  return columns;
}

}  // namespace

Cross::Cross(Matrix a, double tolerance) {
  // What has been taken out of the matrix is lower × upper', with the pivots on the side of upper.
  const Index most = std::min(a.rows(), a.cols());
  Matrix lower(a.rows(), most);
  Matrix upper(a.cols(), most);
  Index rank = 0;
  while (rank < most) {
    const std::vector<double> peaks = column_peaks(a);
    const double largest = max_abs(peaks);
    if (rank == 0) tolerance = std::max(tolerance, kNoiseShare * largest);
    const double least = std::max(tolerance, kPivotShare * largest);
    const Index start = rank;
    for (const Index col : promising_columns(peaks, least)) {
      if (rank == most) break;
      const MatrixView new_lower = lower.col_block(start, rank - start);
      const MatrixView new_upper = upper.col_block(start, rank - start);
      double* column = &lower(0, rank);
      copy(a.col_block(col, 1), lower.col_block(rank, 1));
      add_product(-1, new_lower, new_upper.row_block(col, 1).transposed(),
                  lower.col_block(rank, 1));
      const Index row =
          std::max_element(column, column + a.rows(),
                           [](double x, double y) { return std::abs(x) < std::abs(y); }) -
          column;
      const double pivot = column[row];
      if (std::abs(pivot) <= least) continue;

      scale(lower.col_block(rank, 1), 1 / pivot);
      copy(a.row_block(row, 1).transposed(), upper.col_block(rank, 1));
      add_product(-1, new_upper, new_lower.row_block(row, 1).transposed(),
                  upper.col_block(rank, 1));
      // Exact values where rounding would leave nearly these, so that no pivot is taken twice.
      for (Index k = 0; k < rank; ++k) lower(rows_[k], rank) = upper(cols_[k], rank) = 0;
      upper(col, rank) = pivot;
      rows_.push_back(row);
      cols_.push_back(col);
      ++rank;
    }
    if (rank == start) break;
    add_product(-1, lower.col_block(start, rank - start),
                upper.col_block(start, rank - start).transposed(), a);
    for (Index k = start; k < rank; ++k) {
      fill(a.row_block(rows_[k], 1), 0);
      fill(a.col_block(cols_[k], 1), 0);
    }
  }

  factors_ = Matrix(rank, rank);
  for_each_entry(factors_, [&](Index i, Index j) {
    factors_(i, j) =
        i > j ? -lower(rows_[i], j) : (i == j ? 1 : -upper(cols_[j], i)) / upper(cols_[i], i);
  });
}

void Cross::substitute(MatrixView factors, MutableMatrixView x) {
  constexpr Index kBlock = 8;
  const Index rank = factors.rows();
  // Adds what the finished columns [from, from + depth) contribute to `count` others.
  const auto update = [&](Index first, Index count, Index from, Index depth) {
    if (depth == 0) return;
    add_packed_product(x.col_block(from, depth), factors.block(from, first, depth, count),
                       x.col_block(first, count));
  };
  for_each_piece(rank, kBlock, [&](Index first, Index count) {
    update(first, count, 0, first);
    for (Index j = first + 1; j < first + count; ++j) update(j, 1, first, j - first);
  });
  for (Index j = 0; j < rank; ++j) scale(x.col_block(j, 1), factors(j, j));
  for_each_piece(rank, kBlock, [&](Index finished, Index count) {
    const Index end = rank - finished;
    update(end - count, count, end, finished);
    for (Index j = end - 2; j >= end - count; --j) update(j, 1, j + 1, end - j - 1);
  });
}

}  // namespace mrts::cpu
