#include "data/wobble.hpp"

#include <algorithm>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// Appends the distance from each of `points` to its `nth` nearest of those searched.
void add_distances(const NeighbourSearch& search, MatrixView points, Index nth,
                   std::vector<double>& all) {
  const Neighbours nearest = search.find(points, nth);
  for (Index i = 0; i < points.rows(); ++i)
    all.push_back(
        std::sqrt(squared_distance(points, i, search.points(), nearest.view()(nth - 1, i))));
}

// Some of the sites, such that every one is within `radius` of those.
Matrix cover(MatrixView sites, const Frame& frame, double radius) {
  std::vector<Index> chosen;
  if (sites.rows() == 0) return Matrix(sites);
  const Matrix points = frame.apply(sites);
  const Frame own = Frame::around(points);
  MaximinOrder order(points, own);
  chosen.push_back(order.next());
  while (length(chosen) < sites.rows() && order.claim().gap > std::pow(radius / own.length, 2))
    chosen.push_back(order.next());
  return select_rows(sites, chosen);
}

}  // namespace

Matrix Wobble::places_of(MatrixView sites) const {
  return select_rows(
      places, NeighbourSearch(frame.apply(places), places.rows()).find(frame.apply(sites), 1).rows);
}

void Wobble::steady(MutableMatrixView points) const {
  const Index d = places.cols();
  const Matrix located = frame.apply(points.col_block(0, d));
  const Neighbours nearest = NeighbourSearch(frame.apply(places), places.rows()).find(located, 1);
  std::vector<std::vector<Index>> stations(places.rows());
  for (Index i = 0; i < points.rows(); ++i) stations[nearest.rows[i]].push_back(i);
  for (const std::vector<Index>& rows : stations) {
    if (rows.empty() ||
        distinct_rows(select_rows(points.col_block(d, 1), rows)).rows() < length(rows))
      continue;
    Matrix mean(1, located.cols());
    for (const Index i : rows)
      add_scaled(1 / static_cast<double>(rows.size()), located.row_block(i, 1), mean);
    const Index central = *std::min_element(rows.begin(), rows.end(), [&](Index a, Index b) {
      return squared_distance(located, a, mean, 0) < squared_distance(located, b, mean, 0);
    });
    const Matrix site(points.block(central, 0, 1, d));
    for (const Index i : rows) copy(site, points.block(i, 0, 1, d));
  }
}

std::optional<Wobble> find_wobble(const Observations& data, bool on_sphere) {
  constexpr Index kPairs = 8;
  constexpr Index kFewestRows = 3;
  constexpr Index kMostRows =
      20'000;                   // They are gathered; and so many need no help to be told apart.
  constexpr double kReach = 4;  // Times the usual distance, which few are beyond.
  const Team& team = data.team();
  std::vector<Index> groups;
  for (Index g = 0; g < length(data.groups); ++g) {
    if (data.group_rows[g] >= kFewestRows && data.group_rows[g] <= kMostRows) groups.push_back(g);
  }
  if (groups.size() < 2) return {};
  const Frame frame = on_sphere ? Frame::sphere() : Frame::around(data.sites(), kEqualUnits, team);
  std::vector<double> across;
  std::vector<double> within;
  // Replicates that are far apart, so that a slow drift does not count.
  const Index lag = length(groups) / 2;
  for (const Index i : evenly_spaced(length(groups) - lag, kPairs)) {
    const auto located = [&](Index g) {
      return frame.apply(distinct_rows(team.gather(data.groups[g].sites)));
    };
    const Matrix next = located(groups[i + lag]);
    if (next.rows() < 2) continue;
    const NeighbourSearch search(next, next.rows());
    add_distances(search, located(groups[i]), 1, across);
    add_distances(search, next, 2, within);
  }
  if (across.empty()) return {};
  const double size = Team::alone()->quantile(across, 0.5);
  const double spacing = Team::alone()->quantile(within, 0.5);
  if (size == 0 || size > policy::kMostWobble * spacing) return {};
  const double radius = kReach * size;
  return Wobble{frame, size, spacing,
                cover(team.gather(cover(data.sites(), frame, radius)), frame, radius)};
}

}  // namespace mrts
