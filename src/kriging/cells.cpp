#include "kriging/cells.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// So many of the `cells` have about a task's worth of members.
Index cells_per_task(const Cells& cells) {
  return 1 + kLightStepsPerTask * length(cells.list) / (1 + length(cells.members));
}

// The halves of each cell that have targets. Each has room for all those of the whole.
Cells halved(const Cells& cells, Index axis, double half, const CellRule& rule, MatrixView places) {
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
        parts.members[end] = cells.members[i];
        end += Index{rule.is_in_half(offset, side, half)};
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
  const auto time = [&](Index i) { return sites.outline().clamped(targets(i, last)); };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return time(a) < time(b); });
  for (root.end = 0; root.end < length(order); cells.list.push_back(root)) {
    root.begin = root.end;
    root.centre[last] = time(order[root.begin]);
    while (root.end < length(order) && time(order[root.end]) == root.centre[last]) ++root.end;
  }
  return cells;
}

// The weights of the members of the cells from `from` on, which have these half-widths.
void add_shares(Index from, const Point& half, const CellRule& rule, MatrixView places,
                Cells& cells) {
  cells.shares.resize(cells.members.size());
  parallel_pieces(
      length(cells.list) - from, cells_per_task(cells) / 4 + 1, [&](Index first, Index count) {
        for (Index c = from + first; c < from + first + count; ++c) {
          const TargetCell& cell = cells.list[c];
          for (Index j = cell.begin; j < cell.end; ++j)
            cells.shares[j] = rule.weight_in(cell.centre, half, point_at(places, cells.members[j]));
        }
      });
}

}  // namespace

Matrix centres_of(const std::vector<TargetCell>& cells, Index dimension) {
  Matrix centres(length(cells), dimension);
  for_each_entry(centres, [&](Index i, Index c) { centres(i, c) = cells[i].centre[c]; });
  return centres;
}

CellRule rule_around(const NeighbourSearch& sites, double margin, bool fill_a_volume) {
  const Index axes = sites.points().cols() - (sites.has_time() ? 1 : 0);
  const double radius = max_abs(sites.points().block(0, 0, CellRule::kSitesAround, axes));
  // Irrational multiples, so that no edge passes through a site or follows a grid of them.
  return {axes, radius / std::sqrt(7.0), 20 * kPi * radius, radius > 0 ? margin : 0, fill_a_volume};
}

Cells find_cells(const NeighbourSearch& sites, MatrixView targets, const CellRule& rule) {
  Matrix places(targets.col_block(0, rule.axes));
  for_each_entry(places, [&](Index i, Index c) { places(i, c) = rule.clamped(places(i, c)); });
  TargetCell root{{}, 0, targets.rows()};
  root.centre.fill(rule.middle);
  Cells open = sites.has_time() ? by_time(root, sites, targets)
                                : Cells{{root}, all_indices(targets.rows()), {}};
  const bool blends = rule.margin > 0;

  Cells done;
  for (Index halvings = 0; !open.list.empty(); ++halvings) {
    const Point half = rule.half_widths(halvings);
    const Matrix centres = centres_of(open.list, targets.cols());
    const Neighbours around = sites.find(centres, CellRule::kSitesAround);
    const Index finished = length(done.list);
    std::vector<TargetCell> large;
    for (Index i = 0; i < length(open.list); ++i) {
      const auto to = [&](Index j) {
        return squared_distance(centres, i, sites.points(), around.view()(j, i));
      };
      const auto [is_large, is_in_gap] = rule.judge(halvings, half, to(0), to(around.most - 1));
      TargetCell& cell = open.list[i];
      cell.is_in_gap = is_in_gap;
      is_large ? large.push_back(cell) : append(cell, open.members, done);
    }
    if (blends) add_shares(finished, half, rule, places, done);
    open.list = std::move(large);
    const Index axis = halvings % rule.axes;
    open = halved(open, axis, half[axis], rule, places);
  }
  std::vector<double> totals(blends ? targets.rows() : 0);
  for (Index j = 0; j < length(done.shares); ++j) totals[done.members[j]] += done.shares[j];
  for (Index j = 0; j < length(done.shares); ++j) done.shares[j] /= totals[done.members[j]];
  return done;
}

}  // namespace mrts
