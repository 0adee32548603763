#include "data/wobble.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/policy.hpp"
#include "core/random.hpp"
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
  if (sites.rows() == 0) return Matrix(sites);
  const Matrix points = frame.apply(sites);
  const Frame own = Frame::around(points);
  MaximinOptions options;
  options.least_gap = std::pow(radius / own.length, 2);
  MaximinOrder order = maximin_order(own.apply(points), options);
  order.rows.resize(std::count_if(order.gaps.begin(), order.gaps.end(),
                                  [&](float gap) { return gap > options.least_gap; }));
  return select_rows(sites, order.rows);
}

constexpr Index kFewestRows = 3;
// They are gathered; and so many need no help to be told apart.
constexpr Index kMostRows = 20'000;

// Compares replicates that are far apart, so that a slow drift does not count.
void measure_replicates(const Observations& data, Wobble& wobble) {
  constexpr Index kPairs = 8;
  std::vector<Index> groups;
  for (Index g = 0; g < length(data.groups); ++g) {
    if (data.group_rows[g] >= kFewestRows && data.group_rows[g] <= kMostRows) groups.push_back(g);
  }
  if (groups.size() < 2) return;
  std::vector<double> across;
  std::vector<double> within;
  const Index lag = length(groups) / 2;
  for (const Index i : evenly_spaced(length(groups) - lag, kPairs)) {
    const auto located = [&](Index g) {
      return wobble.frame.apply(distinct_rows(data.team().gather(data.groups[g].sites)));
    };
    const Matrix next = located(groups[i + lag]);
    if (next.rows() < 2) continue;
    const NeighbourSearch search(next, next.rows());
    add_distances(search, located(groups[i]), 1, across);
    add_distances(search, next, 2, within);
  }
  if (across.empty()) return;
  wobble.size = Team::alone()->quantile(across, 0.5);
  wobble.spacing = Team::alone()->quantile(within, 0.5);
}

// The distance of each of some points from those before it in maximin order, which never grows.
std::vector<double> maximin_gaps(MatrixView points, Index count) {
  const Frame own = Frame::around(points);
  const MaximinOrder order = maximin_order(own.apply(points), {count + 1});
  std::vector<double> gaps(count);
  for (Index i = 0; i < count; ++i) gaps[i] = own.length * std::sqrt(order.gaps[i + 1]);
  return gaps;
}

// Where each station has its own clock there are no replicates to compare. But the maximin order
// takes a site of every station first, and then its gaps fall at once to the size of the wobble.
void measure_track(const Observations& data, Index rows, Wobble& wobble) {
  constexpr Index kFewestStations = 5;
  constexpr Index kFewestVisits = 4;
  constexpr double kLeastFall = 3;  // Among scattered sites, one gap is seldom 1.5 times the next.
  std::array<std::vector<MatrixView>, 2> parts;
  for (Index g = 0; g < length(data.groups); ++g) {
    if (hashed_uniform(g, 0) * static_cast<double>(rows) < kMostRows)
      parts[2 * g / length(data.groups)].push_back(data.groups[g].sites);
  }
  if (parts[0].empty() || parts[1].empty()) return;
  const auto located = [&](const std::vector<MatrixView>& some) {
    return wobble.frame.apply(distinct_rows(data.team().gather(stacked(some))));
  };
  const Matrix early = located(parts[0]);
  const Matrix late = located(parts[1]);
  const Matrix points = distinct_rows(stacked({early, late}));
  if (points.rows() < kFewestVisits * kFewestStations) return;
  const std::vector<double> gaps = maximin_gaps(points, points.rows() / kFewestVisits);
  Index fall = 0;
  for (Index i = kFewestStations - 1; i < length(gaps); ++i) {
    if (gaps[i] > 0 && gaps[i - 1] > kLeastFall * gaps[i]) fall = i;
  }
  if (fall == 0) return;
  // A survey that moves from one plot to the next does not come back.
  std::vector<double> across;
  add_distances(NeighbourSearch(early, early.rows()), late, 1, across);
  if (Team::alone()->quantile(across, 0.5) > gaps[fall]) return;
  // That gap spans a station's sites, which is about three usual distances.
  wobble.size = gaps[fall] / 3;
  wobble.spacing = gaps[fall / 2];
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
  if (data.groups.size() < 2) return {};
  const Team& team = data.team();
  Wobble wobble{
      on_sphere ? Frame::sphere() : Frame::around(data.sites(), kEqualUnits, team), 0, 0, {}};
  const Index rows = std::accumulate(data.group_rows.begin(), data.group_rows.end(), Index{0});
  if (rows < kFewestRows * length(data.groups)) measure_track(data, rows, wobble);
  if (wobble.size == 0) measure_replicates(data, wobble);
  if (wobble.size == 0 || wobble.size > policy::kMostWobble * wobble.spacing) return {};
  wobble.places = cover(team.gather(cover(data.sites(), wobble.frame, wobble.reach())),
                        wobble.frame, wobble.reach());
  return wobble;
}

}  // namespace mrts
