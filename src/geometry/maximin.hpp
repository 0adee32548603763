#pragma once

#include <array>
#include <limits>
#include <vector>

#include "mrts/matrix.hpp"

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
  /// The squared distance from the next point to those handed out, in a unit of the order's own.
  [[nodiscard]] float next_gap() const { return sites_[next_].gap; }
  /// The row of the next point. Call at most once per row.
  Index next();

  /// All the rows, in an order that keeps close points together.
  [[nodiscard]] std::vector<Index> rows_by_place() const;

  /// Bytes needed for `points` points.
  static double bytes(Index points);

 private:
  using Point = std::array<double, 3>;
  struct Site {
    Point point{};
    Index row = 0;
    // Squared distances to the nearest point handed out, and to the centroid. Single precision, so
    // that distances that differ only by rounding tie.
    float gap = 0;
    float radius = 0;
  };
  // Node i has children 2i + 1 and 2i + 2.
  struct Node {
    Point low{};
    Point high{};
    Index begin = 0;
    Index end = 0;
    Index farthest = 0;
  };

  static bool wins_tie(const Site& a, const Site& b);
  void split(Index node);
  void shrink_gaps(Index node, Index taken);
  [[nodiscard]] Index farther(Index a, Index b) const;
  [[nodiscard]] bool is_leaf(Index node) const;

  std::vector<Site> sites_;
  std::vector<Node> nodes_;
  Index next_ = 0;
};

/// The rows of `points` in maximin order: all of them, or the first `most`.
std::vector<Index> maximin_rows(MatrixView points, Index most = std::numeric_limits<Index>::max());

/// How many places the `points` are at, up to `most`. Points that are far closer to each other than
/// the places are count as one.
Index count_places(MatrixView points, Index most);

}  // namespace mrts
