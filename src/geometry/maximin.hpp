#pragma once

#include <limits>
#include <vector>

#include "geometry/point_tree.hpp"

namespace mrts {

/// Hands out points in maximin order: first the one nearest the centroid, then always the one
/// farthest from all those before it. Every prefix of that order fills the space evenly.
///
/// The order depends on distances alone, so not on the order of the rows nor, unless the points are
/// symmetric about their centroid, on rotation. A k-d tree confines each step to the points that it
/// can affect: O(n log n) in all.
class MaximinOrder {
 public:
  explicit MaximinOrder(MatrixView points);

  /// Whether a point is left that repeats none handed out so far.
  [[nodiscard]] bool has_distinct() const { return next_gap() > 0; }
  /// The squared distance from the next point to those handed out, in diameters of them all.
  [[nodiscard]] float next_gap() const { return gaps_[next_]; }
  /// The row of the next point. Call at most once per row.
  Index next();

  /// All the rows, in an order that keeps close points together.
  [[nodiscard]] std::vector<Index> rows_by_place() const;

  /// Bytes needed for `points` points.
  static double bytes(Index points);

 private:
  [[nodiscard]] bool wins_tie(Index a, Index b) const;
  [[nodiscard]] Index farther(Index a, Index b) const;
  void shrink_gaps(Index node, Index taken);

  PointTree tree_;
  // For each site of the tree, its squared distances to the nearest point handed out and to the
  // centroid. Single precision, so that distances that differ only by rounding tie.
  std::vector<float> gaps_;
  std::vector<float> radii_;
  std::vector<Index> farthest_;  // For each node, its site with the largest gap.
  Index next_ = 0;
};

/// The rows of `points` in maximin order: all of them, or the first `most`.
std::vector<Index> maximin_rows(MatrixView points, Index most = std::numeric_limits<Index>::max());

}  // namespace mrts
