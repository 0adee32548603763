#pragma once

/// What decides the maximin order.

#include "formulas/tree_view.hpp"

namespace mrts {

constexpr Index kNoSite = -1;
/// In place of a gap.
constexpr double kTaken = -1;

/// A point's right to be the next in maximin order: the lesser comes first.
struct Claim {
  /// The squared distance from the nearest point that has been taken. It is in single precision, so
  /// that those which differ only by rounding tie.
  float gap = 0;
  Point point{};
  Index row = 0;

  /// The same from the origin. Rounded coordinates give many equal gaps. This settles nearly all of
  /// them, and unlike the coordinates it survives a rotation.
  [[nodiscard]] MRTS_HOST_DEVICE float radius() const {
    return static_cast<float>(squared_distance(point, {}));
  }

  MRTS_HOST_DEVICE bool operator<(const Claim& other) const {
    if (gap != other.gap) return gap > other.gap;
    if (radius() != other.radius()) return radius() < other.radius();
    MRTS_IN_REGISTERS
    for (Index c = 0; c < kMostCoordinates; ++c) {
      if (point[c] != other.point[c]) return point[c] < other.point[c];
    }
    return row < other.row;
  }

  /// Whether it comes first, and is so near that taking it would narrow the other's gap.
  [[nodiscard]] MRTS_HOST_DEVICE bool rivals(const Claim& other) const {
    return *this < other && static_cast<float>(squared_distance(point, other.point)) < other.gap;
  }
};

/// The gap of each site of a tree that has not been taken, and the first claim in each of its
/// boxes.
struct GapsView {
  [[nodiscard]] MRTS_HOST_DEVICE Claim claim_of(Index site) const {
    return {static_cast<float>(widest[0][site]), tree.point(site), tree.row(site)};
  }
  /// Whether a `site` that was once in the way, if any was, rivals a claim. That spares a search.
  [[nodiscard]] MRTS_HOST_DEVICE bool is_rival(Index site, const Claim& claim) const {
    return site != kNoSite && widest[0][site] >= claim.gap && claim_of(site).rivals(claim);
  }

  TreeView tree;
  /// For each level and slot: the widest gap, and above level 0 whose that is.
  double* widest[kMostLevels] = {};
  Index* first[kMostLevels] = {};
};

/// Points of much less than the widest gap nearly all have rivals, so the rounds go in stages, each
/// of which leaves those aside.
struct RoundStages {
  /// They may stop once they have so many points, or all whose squared gap exceeds that.
  Index enough;
  double least_gap;

  [[nodiscard]] MRTS_HOST_DEVICE bool are_over(double widest, Index taken) const {
    return widest <= least_gap || widest <= kTaken || taken >= enough;
  }
  /// Of the points that a stage takes.
  [[nodiscard]] MRTS_HOST_DEVICE static double least_gap_after(double widest) { return widest / 2; }
};

/// A site, and the gap with which it was taken.
struct TakenSite {
  float gap;
  float radius;
  Index site;
};

/// The order of their claims. It seldom needs to look at the tree.
struct IsTakenBefore {
  MRTS_HOST_DEVICE bool operator()(const TakenSite& a, const TakenSite& b) const {
    if (a.gap != b.gap) return a.gap > b.gap;
    if (a.radius != b.radius) return a.radius < b.radius;
    return Claim{a.gap, tree.point(a.site), tree.row(a.site)} <
           Claim{b.gap, tree.point(b.site), tree.row(b.site)};
  }

  TreeView tree;
};

}  // namespace mrts
