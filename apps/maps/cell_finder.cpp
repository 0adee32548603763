#include "cell_finder.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "geography.hpp"

namespace mrts::cli {
namespace {

using Vector = mrts::Point;

constexpr double kRoundingOfCell = 1e-7;

Vector on_unit_sphere(double longitude, double latitude) {
  const double across = longitude * kPi / 180;
  const double up = latitude * kPi / 180;
  return {std::cos(up) * std::cos(across), std::cos(up) * std::sin(across), std::sin(up)};
}

Vector from_to(const Vector& a, const Vector& b) {
  return {b[0] - a[0], b[1] - a[1], b[2] - a[2]};
}

double inner(const Vector& a, const Vector& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

// `best` is the squared distance and the row of the nearest so far.
void search_nearest(const PointTree& tree, Index node, const Vector& point,
                    std::pair<double, Index>& best) {
  if (tree.is_leaf(node)) {
    for (Index i = tree.nodes[node].begin; i < tree.nodes[node].end; ++i) {
      const Vector offset = from_to(point, tree.sites[i].point);
      best = std::min(best, {inner(offset, offset), tree.sites[i].row});
    }
    return;
  }
  const auto with_gap = [&](Index child) {
    return std::pair(tree.nodes[child].gap_to({point, point}), child);
  };
  const auto [near, far] = std::minmax({with_gap(2 * node + 1), with_gap(2 * node + 2)});
  for (const auto& [gap, child] : {near, far}) {
    if (gap * gap <= best.first) search_nearest(tree, child, point, best);
  }
}

// A point at an edge goes to the greater coordinates if `lean` is positive.
std::optional<Index> between_edges(const std::vector<double>& edges, double at, double lean) {
  const Index cells = length(edges) - 1;
  const auto [low, high] = std::minmax(edges.front(), edges.back());
  const double rounding = kRoundingOfCell * (high - low) / static_cast<double>(cells);
  if (!(at >= low - rounding && at <= high + rounding)) return {};
  const bool rises = edges.front() < edges.back();
  const auto after = std::partition_point(edges.begin(), edges.end(), [&](double edge) {
    return (edge < at + lean * rounding) == rises;
  });
  return std::clamp<Index>(after - edges.begin() - 1, 0, cells - 1);
}

}  // namespace

CellFinder::CellFinder(const Lattice& lattice, bool is_periodic)
    : lattice_(lattice), is_periodic_(is_periodic) {
  constexpr Index kLeafSize = 8;
  if (lattice.kind != Lattice::Kind::curvilinear) return;
  for (Index cell = 0; cell < lattice.columns * lattice.rows; ++cell) {
    if (!std::isnan(lattice.centres[0][cell] + lattice.centres[1][cell])) cells_.push_back(cell);
  }
  Matrix points(length(cells_), 3);
  for (Index i = 0; i < points.rows(); ++i) {
    const Vector own = centre(cells_[i]);
    for (const Index c : {0, 1, 2}) points(i, c) = own[c];
  }
  if (!cells_.empty()) tree_.emplace(points, kLeafSize);
}

CellFinder::Found CellFinder::operator()(double east, double north) const {
  if (lattice_.kind == Lattice::Kind::curvilinear) return by_centres(east, north);
  for (const double turns : {0, 1, -1}) {
    const double turned = east + turns * kDegreesPerTurn;
    const Found found =
        lattice_.edges[0].empty() ? by_transform(turned, north) : by_edges(turned, north);
    if (found || !is_periodic_) return found;
  }
  return {};
}

CellFinder::Found CellFinder::by_transform(double east, double north) const {
  const auto& t = lattice_.transform;
  const double area = t[1] * t[5] - t[2] * t[4];
  const std::array<double, 2> place = {((east - t[0]) * t[5] - (north - t[3]) * t[2]) / area,
                                       ((north - t[3]) * t[1] - (east - t[0]) * t[4]) / area};
  std::array<Index, 2> cell = {lattice_.columns, lattice_.rows};
  for (const Index c : {0, 1}) {
    if (!(place[c] >= -kRoundingOfCell &&
          place[c] <= static_cast<double>(cell[c]) + kRoundingOfCell))
      return {};
    cell[c] = std::min(static_cast<Index>(place[c] + kRoundingOfCell), cell[c] - 1);
  }
  return cell;
}

CellFinder::Found CellFinder::by_edges(double east, double north) const {
  const std::optional<Index> column = between_edges(lattice_.edges[0], east, 1);
  const std::optional<Index> row = between_edges(lattice_.edges[1], north, -1);
  if (!column || !row) return {};
  return {{*column, *row}};
}

CellFinder::Vector CellFinder::centre(Index cell) const {
  return on_unit_sphere(lattice_.centres[0][cell], lattice_.centres[1][cell]);
}

CellFinder::Found CellFinder::by_centres(double east, double north) const {
  if (!tree_ || std::isnan(east + north)) return {};
  const Vector point = on_unit_sphere(east, north);
  std::pair<double, Index> best(kInfinity, 0);
  search_nearest(*tree_, 0, point, best);
  const Index nearest = cells_[best.second];
  const std::array<Index, 2> cell = {nearest % lattice_.columns, nearest / lattice_.columns};
  const std::array<Index, 2> size = {lattice_.columns, lattice_.rows};

  // The point's offset in columns and rows shows whether it is beyond the last centre's cell.
  const Vector middle = centre(nearest);
  const auto step_along = [&](Index c) {
    const Index stride = c == 0 ? 1 : lattice_.columns;
    const Vector ahead = cell[c] + 1 < size[c] ? from_to(middle, centre(nearest + stride))
                                               : Vector{kNaN, kNaN, kNaN};
    return std::isnan(ahead[0]) && cell[c] > 0 ? from_to(centre(nearest - stride), middle) : ahead;
  };
  const std::array<Vector, 2> steps = {step_along(0), step_along(1)};
  const Vector offset = from_to(middle, point);
  const double shear = inner(steps[0], steps[1]);
  const double area = inner(steps[0], steps[0]) * inner(steps[1], steps[1]) - shear * shear;
  // Across the globe, an offset would have no part along the steps.
  if (best.first > inner(steps[0], steps[0]) + inner(steps[1], steps[1])) return {};
  for (const Index c : {0, 1}) {
    const Vector& other = steps[1 - c];
    const double place =
        static_cast<double>(cell[c]) + 0.5 +
        (inner(offset, steps[c]) * inner(other, other) - inner(offset, other) * shear) / area;
    if (place < 0 || place > static_cast<double>(size[c])) return {};
  }
  if (!(area > 0) && best.first > kEpsilon) return {};  // A lone cell has no known size.
  return cell;
}

}  // namespace mrts::cli
