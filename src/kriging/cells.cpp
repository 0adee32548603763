#include "kriging/cells.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// A cell's corners are within this share of the distance from its centre to its 16th nearest site.
// In a volume, of space or of space and time, its own sites reach less far beyond that one.
constexpr double kCellShare = 1.1;
constexpr double kCellShareInVolumes = 0.75;
constexpr Index kSitesAround = 16;
// It is in a gap if the nearest is more than this share of that distance away. Such cells are large
// and few, so they are made smaller.
constexpr double kGapShare = 0.75;
constexpr double kCellShareInGaps = 0.4;
// Only cells around a site that is repeated go on halving.
constexpr int kMostHalvings = 36;

// So many of the `cells` have about a task's worth of members.
Index cells_per_task(const Cells& cells) {
  return 1 + kLightStepsPerTask * length(cells.list) / (1 + length(cells.members));
}

// The halves of each cell that have targets. Each has those within `margin` of it too, and room for
// all those of the whole.
Cells halved(const Cells& cells, Index axis, double half, double margin, MatrixView places) {
  Cells parts;
  Index room = 0;
  for (const TargetCell& cell : cells.list) {
    for (const double side : {-1, 1}) {
      parts.list.push_back({cell.centre, room, room});
      parts.list.back().centre[axis] += side * half / 2;
      room += cell.end - cell.begin;
    }
  }
  parts.members.resize(room);
  const double* along = &places(0, axis);
  parallel_pieces(length(parts.list), cells_per_task(parts), [&](Index first, Index count) {
    for (Index p = first; p < first + count; ++p) {
      const TargetCell cell = cells.list[p / 2];
      const double side = p % 2 == 0 ? -1 : 1;
      Index end = parts.list[p].begin;
      for (Index i = cell.begin; i < cell.end; ++i) {
        const double offset = along[cells.members[i]] - cell.centre[axis];
        const bool is_inside = margin > 0 ? std::abs(offset - side * half / 2) < half / 2 + margin
                                          : (offset < 0) == (side < 0);
        parts.members[end] = cells.members[i];
        end += Index{is_inside};
      }
      parts.list[p].end = end;
    }
  });
  const auto is_empty = [](const TargetCell& part) { return part.end == part.begin; };
  parts.list.erase(std::remove_if(parts.list.begin(), parts.list.end(), is_empty),
                   parts.list.end());
  return parts;
}

void append(TargetCell cell, const std::vector<Index>& members, Cells& cells) {
  cells.members.insert(cells.members.end(), members.begin() + cell.begin,
                       members.begin() + cell.end);
  cell.begin = length(cells.members) - (cell.end - cell.begin);
  cell.end = length(cells.members);
  cells.list.push_back(cell);
}

// A copy of `root` for each time that the search tells apart, with the targets of that time.
Cells by_time(TargetCell root, const NeighbourSearch& sites, MatrixView targets) {
  Cells cells{{}, all_indices(targets.rows()), {}};
  std::vector<Index>& order = cells.members;
  const Index last = targets.cols() - 1;
  const auto time = [&](Index i) { return sites.clamped(targets(i, last)); };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return time(a) < time(b); });
  for (root.end = 0; root.end < length(order); cells.list.push_back(root)) {
    root.begin = root.end;
    root.centre[last] = time(order[root.begin]);
    while (root.end < length(order) && time(order[root.end]) == root.centre[last]) ++root.end;
  }
  return cells;
}

// From 1 well inside a cell to 0 at the end of its margin, with no kink.
double weight_in(const TargetCell& cell, const Point& half, double margin, MatrixView place) {
  double weight = 1;
  for (Index c = 0; c < place.cols(); ++c) {
    const double offset = std::abs(place(0, c) - cell.centre[c]) / half[c];
    const double x = std::clamp((1 + margin - offset) / (2 * margin), 0.0, 1.0);
    weight *= x * x * (3 - 2 * x);
  }
  return weight;
}

// The weights of the members of the cells from `from` on, which have these half-widths.
void add_shares(Index from, const Point& half, double margin, MatrixView places, Cells& cells) {
  cells.shares.resize(cells.members.size());
  parallel_pieces(
      length(cells.list) - from, cells_per_task(cells) / 4 + 1, [&](Index first, Index count) {
        for (Index c = from + first; c < from + first + count; ++c) {
          const TargetCell& cell = cells.list[c];
          for (Index j = cell.begin; j < cell.end; ++j)
            cells.shares[j] = weight_in(cell, half, margin, places.row_block(cells.members[j], 1));
        }
      });
}

}  // namespace

Matrix centres_of(const std::vector<TargetCell>& cells, Index dimension) {
  Matrix centres(length(cells), dimension);
  for_each_entry(centres, [&](Index i, Index c) { centres(i, c) = cells[i].centre[c]; });
  return centres;
}

Cells find_cells(const NeighbourSearch& sites, MatrixView targets, double margin,
                 bool fill_a_volume) {
  Matrix places(targets.col_block(0, targets.cols() - (sites.has_time() ? 1 : 0)));
  // Irrational multiples, so that no edge passes through a site or follows a grid of them.
  const double radius = max_abs(sites.points().block(0, 0, kSitesAround, places.cols()));
  const double middle = radius / std::sqrt(7.0);
  const double reach = 20 * kPi * radius;
  Point half{};
  std::fill_n(half.begin(), places.cols(), reach);
  // Targets outside the first cell fall into those at its edge. All the sites are far from them.
  for_each_entry(places, [&](Index i, Index c) {
    places(i, c) = std::clamp(places(i, c), middle - reach, middle + reach);
  });
  TargetCell root{{}, 0, targets.rows()};
  root.centre.fill(middle);
  Cells open = sites.has_time() ? by_time(root, sites, targets)
                                : Cells{{root}, all_indices(targets.rows()), {}};
  const bool blends = margin > 0 && radius > 0;

  Cells done;
  for (Index halvings = 0; !open.list.empty(); ++halvings) {
    const double corner = std::inner_product(half.begin(), half.end(), half.begin(), 0.0);
    const Matrix centres = centres_of(open.list, targets.cols());
    const Neighbours around = sites.find(centres, kSitesAround);
    const Index finished = length(done.list);
    std::vector<TargetCell> large;
    for (Index i = 0; i < length(open.list); ++i) {
      TargetCell& cell = open.list[i];
      const double room =
          squared_distance(centres, i, sites.points(), around.view()(kSitesAround - 1, i));
      cell.is_in_gap = squared_distance(centres, i, sites.points(), around.view()(0, i)) >
                       kGapShare * kGapShare * room;
      const double share = cell.is_in_gap  ? kCellShareInGaps
                           : fill_a_volume ? kCellShareInVolumes
                                           : kCellShare;
      if (halvings < kMostHalvings * places.cols() && corner > share * share * room) {
        large.push_back(cell);
        continue;
      }
      append(cell, open.members, done);
    }
    if (blends) add_shares(finished, half, margin, places, done);
    open.list = std::move(large);
    const Index axis = halvings % places.cols();
    open = halved(open, axis, half[axis], blends ? margin * half[axis] / 2 : 0, places);
    half[axis] /= 2;
  }
  std::vector<double> totals(blends ? targets.rows() : 0);
  for (Index j = 0; j < length(done.shares); ++j) totals[done.members[j]] += done.shares[j];
  for (Index j = 0; j < length(done.shares); ++j) done.shares[j] /= totals[done.members[j]];
  return done;
}

}  // namespace mrts
