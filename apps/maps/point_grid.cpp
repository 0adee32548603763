#include "point_grid.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts::cli {
namespace {

using Line = PointGrid::Line;

// Coordinates that were rounded to whole metres are on a grid too, but fill little of it.
constexpr double kMostCellsPerPoint = 50;
constexpr double kMostUnevenCellsPerPoint = 3;

// With a position for each distinct coordinate.
Line distinct_coordinates(MatrixView column) {
  constexpr double kSameOfSpan = 1e-7;
  const std::vector<Index> order = sorted_rows(column);
  const double same = kSameOfSpan * (column(order.back(), 0) - column(order.front(), 0));
  Line line{{}, std::vector<Index>(order.size())};
  for (const Index i : order) {
    if (line.coordinates.empty() || column(i, 0) - line.coordinates.back() > same)
      line.coordinates.push_back(column(i, 0));
    line.positions[i] = length(line.coordinates) - 1;
  }
  return line;
}

// With positions for the gaps too, if all are whole steps apart and there are then at `most` so
// many.
std::optional<Line> in_equal_steps(Line line, double most) {
  constexpr double kRoundingOfStep = 0.03;
  const std::vector<double> given = line.coordinates;
  if (given.size() == 1) return line;
  double least = kInfinity;
  for (std::size_t i = 1; i < given.size(); ++i) least = std::min(least, given[i] - given[i - 1]);
  if ((given.back() - given.front()) / least > 2 * most) return {};
  // Rounding makes the least gap a poor measure of a long one, so all short ones are averaged.
  double total = 0;
  double count = 0;
  for (std::size_t i = 1; i < given.size(); ++i) {
    if (given[i] - given[i - 1] > 1.5 * least) continue;
    total += given[i] - given[i - 1];
    ++count;
  }
  std::vector<Index> steps = {0};
  for (std::size_t i = 1; i < given.size(); ++i)
    steps.push_back(steps.back() + std::llround((given[i] - given[i - 1]) * count / total));

  const double step = (given.back() - given.front()) / static_cast<double>(steps.back());
  line.coordinates.resize(steps.back() + 1);
  for (Index k = 0; k <= steps.back(); ++k)
    line.coordinates[k] = given.front() + step * static_cast<double>(k);
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (std::abs(line.coordinates[steps[i]] - given[i]) > kRoundingOfStep * step) return {};
    line.coordinates[steps[i]] = given[i];
  }
  for (Index& position : line.positions) position = steps[position];
  return line;
}

}  // namespace

std::optional<PointGrid> PointGrid::of(MatrixView points) {
  const auto places = static_cast<double>(distinct_row_numbers(points).size());
  PointGrid found;
  double cells = 1;
  for (Index c = 0; c < points.cols(); ++c) {
    Line line = distinct_coordinates(points.col_block(c, 1));
    std::optional<Line> even = in_equal_steps(line, kMostCellsPerPoint * places);
    found.is_even_ = found.is_even_ && even;
    found.lines_.push_back(even ? std::move(*even) : std::move(line));
    cells *= static_cast<double>(found.lines_.back().coordinates.size());
  }
  if (cells > places * (found.is_even_ ? kMostCellsPerPoint : kMostUnevenCellsPerPoint)) return {};
  return found;
}

Grid PointGrid::grid() const {
  std::vector<Index> shape;
  Matrix box(2, length(lines_));
  for (const Line& line : lines_) shape.push_back(length(line.coordinates));
  Grid result(shape, box);
  for (Index c = 0; c < length(lines_); ++c) result.place_at(c, lines_[c].coordinates);
  return result;
}

Index PointGrid::cell_of(Index point, const Grid& turned) const {
  Index cell = 0;
  Index stride = 1;
  for (const Index c : turned.axis_order()) {
    const Index position = lines_[c].positions[point];
    cell += stride * (turned.step(c) < 0 ? turned.shape()[c] - 1 - position : position);
    stride *= turned.shape()[c];
  }
  return cell;
}

}  // namespace mrts::cli
