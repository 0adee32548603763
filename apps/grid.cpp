#include "grid.hpp"

#include <fmt/core.h>

#include "command.hpp"
#include "core/views.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// A global grid at 1 km has a tenth of this.
constexpr Index kMostPoints = 10'000'000'000;

}  // namespace

Matrix parse_bounds(const std::string& text, Index dimension) {
  const std::vector<std::string> numbers = split(text, ',');
  Matrix box(2, dimension);
  bool valid = length(numbers) == box.size();
  for (Index i = 0; valid && i < box.size(); ++i) {
    const std::optional<double> number = parse_number(trim(numbers[i]));
    box.data()[i] = number.value_or(0);
    valid = number && (i % 2 == 0 || box.data()[i - 1] <= *number);
  }
  if (!valid) {
    throw UsageError(
        fmt::format("--bounds takes min,max for each of the {} coordinates in turn, not {}",
                    dimension, quote_for_message(text)));
  }
  return box;
}

Grid::Grid(const std::string& shape, const std::string& bounds, MatrixView extent)
    : box_(bounds.empty() ? Matrix(extent) : parse_bounds(bounds, extent.cols())) {
  for (const std::string& count : split(lower_case(shape), 'x')) {
    shape_.push_back(parse_integer(count, 1, "each side of --grid"));
    if (shape_.back() > kMostPoints / size_) {
      throw UsageError(fmt::format("--grid {} has more than {} points", shape, kMostPoints));
    }
    size_ *= shape_.back();
  }
  if (length(shape_) != extent.cols()) {
    throw UsageError(fmt::format("--grid {} has {} sides but the model has {} coordinates", shape,
                                 shape_.size(), extent.cols()));
  }
  order_ = all_indices(length(shape_));
  for (const Index axis : order_)
    widths_.push_back(box_(1, axis) > box_(0, axis) ? box_(1, axis) - box_(0, axis) : 1);
}

Grid Grid::of_cells(std::vector<Index> shape, MatrixView box) {
  Grid grid;
  grid.shape_ = std::move(shape);
  grid.order_ = all_indices(box.cols());
  grid.box_ = Matrix(box);
  for (const Index axis : grid.order_) {
    const double width = (box(1, axis) - box(0, axis)) / static_cast<double>(grid.shape_[axis]);
    grid.widths_.push_back(width);
    grid.box_(0, axis) += width / 2;
    grid.box_(1, axis) -= width / 2;
    grid.size_ *= grid.shape_[axis];
  }
  return grid;
}

void Grid::run_first(Index across, Index up) {
  for (const Index axis : {up, across})
    std::stable_partition(order_.begin(), order_.end(), [&](Index c) { return c == axis; });
}

void Grid::run_downwards(Index axis) {
  if (step(axis) < 0) return;
  std::swap(box_(0, axis), box_(1, axis));
  widths_[axis] = -widths_[axis];
}

double Grid::step(Index axis) const {
  const Index last = shape_[axis] - 1;
  return last == 0 ? widths_[axis] : (box_(1, axis) - box_(0, axis)) / static_cast<double>(last);
}

double Grid::coordinate(Index axis, Index i) const {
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

}  // namespace mrts::cli
