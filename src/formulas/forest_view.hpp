#pragma once

/// What a search for neighbours is asked, and what it searches.

#include "formulas/tree_view.hpp"

namespace mrts {

constexpr Index kNoNeighbour = -1;

/// A conditioning set that spans scales, among points in maximin order. The nearest points of ever
/// shorter prefixes lie ever farther away, and on all sides of a target even where its nearest all
/// lie along one edge of a gap.
struct Scales {
  /// Of all the points. They also take the share of any level that is left out.
  Index nearest = 0;
  Index per_level = 0;  ///< Of each prefix, besides those already chosen.
  Index levels = 0;
  Index thinning = 4;         ///< Each prefix is this many times shorter than the last,
  Index shortest_prefix = 0;  ///< and is left out if shorter than this.
  /// Among points in time, these shares of the nearest are sought by the distances of TimeWeights.
  /// The first also takes half of each level.
  double same_time = 0;
  double same_place = 0;

  [[nodiscard]] MRTS_HOST_DEVICE Index size() const { return nearest + per_level * levels; }

  /// The levels that are not left out, among so many points.
  [[nodiscard]] MRTS_HOST_DEVICE Index levels_among(Index points) const {
    Index count = 0;
    for (Index prefix = points / thinning;
         points > size() && count < levels && prefix >= shortest_prefix && prefix >= per_level;
         prefix /= thinning)
      ++count;
    return count;
  }
};

/// Which of the points of an order are at hand: those at some `positions`, or all if there are
/// none.
struct ExcerptView {
  /// Of a point at hand; just after the last, the total.
  [[nodiscard]] MRTS_HOST_DEVICE Index position(Index point) const {
    return held == 0 ? point : point < held ? positions[point] : total;
  }

  /// How many of the first `count` of the order are at hand.
  [[nodiscard]] MRTS_HOST_DEVICE Index among_first(Index count) const {
    if (held == 0) return count;
    const Index mark = (count < total ? count : total) >> shift;
    return first_where(marks[mark], marks[mark + 1],
                       [&](Index i) { return positions[i] >= count; });
  }

  [[nodiscard]] Index mark_count() const { return held == 0 ? 0 : (total >> shift) + 2; }

  Index total = 0;
  Index held = 0;
  const Index* positions = nullptr;
  /// among_first() of each multiple of 2^shift, which spares a search most of its cache misses.
  const Index* marks = nullptr;
  int shift = 0;
};

/// Trees of some points in maximin order. Each *view* of them gives their last coordinate another
/// weight, and has a tree for each of ever longer prefixes, so that at most half of the one that is
/// searched is beyond the limit.
struct ForestView {
  static constexpr Index kPlain = 0;
  static constexpr Index kSameTime = 1;
  static constexpr Index kViews = 3;  ///< The last is of the same place.

  [[nodiscard]] MRTS_HOST_DEVICE bool has_time() const { return views > 1; }
  /// Of the whole order.
  [[nodiscard]] MRTS_HOST_DEVICE Index total() const { return excerpt.position(points); }
  /// The length of a list.
  [[nodiscard]] MRTS_HOST_DEVICE Index most(const Scales& scales) const {
    return scales.size() < total() ? scales.size() : total();
  }
  /// The entries at the head of a list among all the points that are from no coarser level.
  [[nodiscard]] Index nearest(const Scales& scales) const {
    return most(scales) - scales.per_level * scales.levels_among(total());
  }
  /// The nearest time within those of the points. A target is sought as if it were then.
  [[nodiscard]] MRTS_HOST_DEVICE double clamped(double time) const {
    return time < first_time ? first_time : time > last_time ? last_time : time;
  }
  /// The points in a tree.
  [[nodiscard]] Index prefix(Index tree) const { return points >> (prefixes - 1 - tree); }

  Index points = 0;
  Index dimension = 0;
  Index views = 1;
  Index prefixes = 0;
  double weights[kViews] = {1, 1, 1};
  double first_time = -kInfinity;
  double last_time = kInfinity;
  ExcerptView excerpt = {};
  const TreeView* trees = nullptr;  ///< View by view.
};

/// The doubles that one search at a time needs for lists of up to `most`.
struct SearchRoom {
  MRTS_HOST_DEVICE SearchRoom(Index most, bool guesses)
      : keys(guesses ? 3 * most + 4 * kFan : most + slack(most) + kFan), known(most) {}

  /// So many more than are wanted may gather before they are ranked.
  [[nodiscard]] MRTS_HOST_DEVICE static Index slack(Index wanted) { return wanted / 2 + 2; }
  [[nodiscard]] Index size(const ForestView& forest) const {
    return 2 * keys + known + kFan * TreeView::shaped(forest.points, 0).levels;
  }

  Index keys;
  Index known;
};

}  // namespace mrts
