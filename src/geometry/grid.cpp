#include "geometry/grid.hpp"

#include <algorithm>

#include "core/views.hpp"

namespace mrts {

Grid::Grid(std::vector<Index> shape, MatrixView box)
    : shape_(std::move(shape)), order_(all_indices(box.cols())), box_(box), placed_(shape_.size()) {
  for (const Index axis : order_) {
    size_ *= shape_[axis];
    widths_.push_back(box_(1, axis) > box_(0, axis) ? box_(1, axis) - box_(0, axis) : 1);
  }
}

Grid Grid::of_cells(std::vector<Index> shape, MatrixView box) {
  Grid grid(std::move(shape), box);
  for (const Index axis : grid.order_) {
    const double width = (box(1, axis) - box(0, axis)) / static_cast<double>(grid.shape_[axis]);
    grid.widths_[axis] = width;
    grid.box_(0, axis) += width / 2;
    grid.box_(1, axis) -= width / 2;
  }
  return grid;
}

void Grid::run_first(Index across, Index up) {
  for (const Index axis : {up, across})
    std::stable_partition(order_.begin(), order_.end(), [&](Index c) { return c == axis; });
}

void Grid::place_at(Index axis, std::vector<double> coordinates) {
  box_(0, axis) = coordinates.front();
  box_(1, axis) = coordinates.back();
  placed_[axis] = std::move(coordinates);
}

void Grid::reverse(Index axis) {
  std::reverse(placed_[axis].begin(), placed_[axis].end());
  std::swap(box_(0, axis), box_(1, axis));
  widths_[axis] = -widths_[axis];
}

double Grid::step(Index axis) const {
  const Index last = shape_[axis] - 1;
  return last == 0 ? widths_[axis] : (box_(1, axis) - box_(0, axis)) / static_cast<double>(last);
}

double Grid::coordinate(Index axis, Index i) const {
  if (!placed_[axis].empty()) return placed_[axis][i];
  const double low = box_(0, axis);
  const double high = box_(1, axis);
  const Index last = shape_[axis] - 1;
  if (last == 0) return (low + high) / 2;
  return i == last ? high : low + (high - low) * static_cast<double>(i) / static_cast<double>(last);
}

Matrix Grid::points(Index first, Index count) const {
  Matrix result(count, length(shape_));
  for (Index i = 0; i < count; ++i) {
    Index rest = first + i;
    for (const Index axis : order_) {
      result(i, axis) = coordinate(axis, rest % shape_[axis]);
      rest /= shape_[axis];
    }
  }
  return result;
}

}  // namespace mrts
