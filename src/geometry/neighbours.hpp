#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "core/constants.hpp"
#include "geometry/wide_tree.hpp"

namespace mrts {

constexpr Index kNoNeighbour = -1;

/// A column per target: its neighbours, nearest first, and then kNoNeighbour.
using NeighbourView = View<const Index>;

struct Neighbours {
  Index most = 0;
  Index targets = 0;
  std::vector<Index> rows;

  [[nodiscard]] NeighbourView view() const {
    return NeighbourView::column_major(rows.data(), most, targets);
  }
  /// Renumbers the neighbours by their place in the sorted list of those that occur or are in
  /// `also`, which is renumbered too, and returns that list.
  std::vector<Index> compact(std::vector<Index>& also);
};

/// A conditioning set that spans scales, among points in maximin order. The nearest points of ever
/// shorter prefixes lie ever farther away, and on all sides of a target even where its nearest all
/// lie along one edge of a gap.
struct Scales {
  Index nearest =
      0;  ///< Of all the points. They also take the share of any level that is left out.
  Index per_level = 0;  ///< Of each prefix, besides those already chosen.
  Index levels = 0;
  Index thinning = 4;         ///< Each prefix is this many times shorter than the last,
  Index shortest_prefix = 0;  ///< and is left out if shorter than this.
  /// Among points in time, these shares of the nearest are sought by the distances of TimeWeights.
  /// The first also takes half of each level.
  double same_time = 0;
  double same_place = 0;

  [[nodiscard]] Index size() const { return nearest + per_level * levels; }
  /// The levels that are not left out, among so many points.
  [[nodiscard]] Index levels_among(Index points) const;
};

/// Factors on the last coordinate, a time. The best neighbours lie in a ball that is partly in
/// space and partly in time; but what all places share at one time shows only farther out in space,
/// and what lasts at one place only farther out in time.
struct TimeWeights {
  double same_time = 1;
  double same_place = 1;
};

/// Which of the points of an order are at hand. The default is all.
class Excerpt {
 public:
  Excerpt() = default;
  /// `positions` increase.
  Excerpt(Index total, std::vector<Index> positions);

  /// Of the whole order, if `held` are at hand.
  [[nodiscard]] Index total_or(Index held) const { return positions_.empty() ? held : total_; }
  /// Of a point at hand; just after the last, the total.
  [[nodiscard]] Index position(Index point) const;
  /// How many of the first `count` of the order are at hand.
  [[nodiscard]] Index among_first(Index count) const;

 private:
  Index total_ = 0;
  std::vector<Index> positions_;
  // among_first() of each multiple of 2^shift_, which spares a search most of its cache misses.
  std::vector<Index> marks_;
  int shift_ = 0;
};

/// Nearest neighbours among the first so many of some points. Distances that differ only by
/// rounding tie, and the earlier point wins, so that a shift or a rotation changes nothing.
class NeighbourSearch {
 public:
  /// No search will be among fewer than `least_limit` points, unless there are fewer.
  /// If the points are an `excerpt`, the prefixes of Scales are still those of the whole order.
  /// `by_place` saves sorting them, if it has them all in Hilbert's order.
  NeighbourSearch(Matrix points, Index least_limit, Excerpt excerpt = {},
                  std::optional<TimeWeights> in_time = {}, std::vector<Index> by_place = {});

  [[nodiscard]] Index total() const { return excerpt_.total_or(points_.rows()); }
  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] bool has_time() const { return views_.size() > 1; }
  /// The nearest time within those of the points. A target is sought as if it were then.
  [[nodiscard]] double clamped(double time) const { return std::clamp(time, first_, last_); }
  /// For target i, up to scales.size() of the first limits[i] points; with no limits, of all.
  [[nodiscard]] Neighbours find(MatrixView targets, const Scales& scales,
                                const std::vector<Index>& limits = {}) const;
  [[nodiscard]] Neighbours find(MatrixView targets, Index nearest,
                                const std::vector<Index>& limits = {}) const {
    return find(targets, Scales{nearest}, limits);
  }

 private:
  // The points under one weight of their last coordinate.
  struct Weighted {
    double weight = 1;
    // On ever longer prefixes, so that at most half of the one searched is beyond the limit.
    std::vector<WideTree> trees;
  };

  Matrix points_;
  Excerpt excerpt_;
  std::vector<Weighted> views_;  // The plain one, and then those of any TimeWeights.
  double first_ = -kInfinity;
  double last_ = kInfinity;
};

}  // namespace mrts
