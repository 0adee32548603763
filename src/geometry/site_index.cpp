#include "geometry/site_index.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

int compare_rows(MatrixView a, Index i, MatrixView b, Index j) {
  for (Index c = 0; c < a.cols(); ++c) {
    if (a(i, c) != b(j, c)) return a(i, c) < b(j, c) ? -1 : 1;
  }
  return 0;
}

std::vector<Index> sorted_rows(MatrixView points) {
  std::vector<Index> order = all_indices(points.rows());
  std::stable_sort(order.begin(), order.end(),
                   [&](Index i, Index j) { return compare_rows(points, i, points, j) < 0; });
  return order;
}

std::vector<Index> distinct_row_numbers(MatrixView points) {
  std::vector<Index> order = sorted_rows(points);
  const auto same = [&](Index i, Index j) { return compare_rows(points, i, points, j) == 0; };
  order.erase(std::unique(order.begin(), order.end(), same), order.end());
  return order;
}

Matrix distinct_rows(MatrixView points) {
  return select_rows(points, distinct_row_numbers(points));
}

Index find_row(MatrixView distinct, MatrixView points, Index i) {
  Index low = 0;
  Index high = distinct.rows();
  while (low < high) {
    const Index middle = low + (high - low) / 2;
    const int order = compare_rows(distinct, middle, points, i);
    if (order == 0) return middle;
    if (order < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return -1;
}

std::vector<Index> find_rows(MatrixView distinct, MatrixView points) {
  constexpr Index kPointsAtOnce = 4096;
  std::vector<Index> found(points.rows(), -1);
  parallel_pieces(distinct.empty() ? 0 : points.rows(), kPointsAtOnce,
                  [&](Index first, Index some) {
                    for (Index i = first; i < first + some; ++i)
                      found[i] = find_row(distinct, points.col_block(0, distinct.cols()), i);
                  });
  return found;
}

}  // namespace mrts
