#pragma once

#include <limits>
#include <vector>

#include "geometry/frame.hpp"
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
  /// A point's right to be the next: the lesser comes first. Both squared distances are in single
  /// precision, so that those which differ only by rounding tie.
  struct Claim {
    float gap = -1;    ///< From the nearest point handed out; negative once it is itself.
    float radius = 0;  ///< From the centroid.
    Point point{};

    [[nodiscard]] bool exists() const { return gap >= 0; }
    bool operator<(const Claim& other) const;
  };

  /// `frame` is that around these points, and any others that are being ordered with them.
  MaximinOrder(MatrixView points, const Frame& frame);

  /// Of the next point, in the frame.
  [[nodiscard]] Claim claim() const { return claim_of(next_); }
  /// The row of the next point. Call at most once per row.
  Index next();

  /// Whether a point that is left here comes before one from elsewhere, and is within its gap.
  [[nodiscard]] bool has_rival(const Claim& claim) const { return has_rival(claim, 0); }
  /// Notes that one without a rival has been handed out.
  void yield_to(const Claim& claim);

  /// Of the points in the frame. Its order keeps close ones together.
  [[nodiscard]] const PointTree& tree() const { return tree_; }

  /// Bytes needed for `points` points.
  static double bytes(Index points);

 private:
  [[nodiscard]] Claim claim_of(Index site) const {
    return {gaps_[site], radii_[site], tree_.sites[site].point};
  }
  [[nodiscard]] bool has_rival(const Claim& claim, Index node) const;
  [[nodiscard]] bool wins_tie(Index a, Index b) const;
  [[nodiscard]] Index farther(Index a, Index b) const;
  void shrink_gaps(Index node, const Claim& taken, Index site);

  PointTree tree_;
  // For each site of the tree.
  std::vector<float> gaps_;
  std::vector<float> radii_;
  std::vector<Index> farthest_;  // For each node, its site with the largest gap.
  Index next_ = 0;
};

/// The rows of `points` in maximin order: all of them, or the first `most`.
std::vector<Index> maximin_rows(MatrixView points, Index most = std::numeric_limits<Index>::max());

}  // namespace mrts
