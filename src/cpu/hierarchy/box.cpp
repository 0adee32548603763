#include "cpu/hierarchy/box.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts::cpu {

Box Box::around(MatrixView bounds) {
  constexpr double kMargin = 1 + 1e-12;  // So that rounding leaves no point outside.
  Box box;
  box.dimension = static_cast<int>(bounds.cols());
  for (int c = 0; c < box.dimension; ++c) {
    box.half_width = std::max(box.half_width, kMargin * (bounds(1, c) - bounds(0, c)) / 2);
  }
  // Flush with the low sides, so that a thin set of points does not straddle a split.
  for (int c = 0; c < box.dimension; ++c)
    box.centre[c] = bounds(0, c) + box.half_width / std::sqrt(kMargin);
  return box;
}

Box Box::child(int corner) const {
  Box result{dimension, level + 1, half_width / 2, centre};
  for (int c = 0; c < dimension; ++c)
    result.centre[c] += ((corner >> c & 1) != 0 ? 1 : -1) * result.half_width;
  return result;
}

bool Box::contains(MatrixView points, Index row) const {
  for (int c = 0; c < dimension; ++c) {
    if (!(std::abs(points(row, c) - centre[c]) <= half_width)) return false;
  }
  return true;
}

std::array<Index, 9> Box::distribute(MatrixView points, Index* rows, Index count) const {
  std::vector<unsigned char> corner(count);
  std::array<Index, 9> starts{};
  parallel_each(count, [&](Index i) {
    int own = 0;
    for (int c = 0; c < dimension; ++c) own |= (points(rows[i], c) > centre[c] ? 1 : 0) << c;
    corner[i] = static_cast<unsigned char>(own);
  });
  for (const unsigned char own : corner) ++starts[own + 1];
  for (int c = 0; c < corners(); ++c) starts[c + 1] += starts[c];
  const std::vector<Index> unsorted(rows, rows + count);
  std::array<Index, 9> next = starts;
  for (Index i = 0; i < count; ++i) rows[next[corner[i]]++] = unsorted[i];
  return starts;
}

BoxTree::BoxTree(MatrixView unsorted, const Box& root, Index leaf_size)
    : boxes{{root, 0, unsorted.rows()}}, level_start{0}, order(all_indices(unsorted.rows())) {
  while (level_start.back() < length(boxes)) {
    const Index start = level_start.back();
    level_start.push_back(length(boxes));
    std::vector<std::array<Index, 9>> shares(length(boxes) - start);
    parallel_for(length(shares), [&](Index i) {
      const TreeBox& box = boxes[start + i];
      if (box.count > leaf_size && box.level < Box::kDeepestLevel) {
        shares[i] = box.distribute(unsorted, &order[box.first], box.count);
      }
    });
    for (Index i = 0; i < length(shares); ++i) {
      const TreeBox box = boxes[start + i];
      const Index first_child = length(boxes);
      for (int c = 0; c < root.corners(); ++c) {
        const Index count = shares[i][c + 1] - shares[i][c];
        if (count > 0) boxes.push_back({box.child(c), box.first + shares[i][c], count});
      }
      boxes[start + i].first_child = first_child;
      boxes[start + i].children = length(boxes) - first_child;
    }
  }
  points = select_rows(unsorted, order);
}

}  // namespace mrts::cpu
