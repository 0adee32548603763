#pragma once

#include <vector>

#include "geometry/wide_tree.hpp"

namespace mrts {

/// A point's right to be the next in maximin order: the lesser comes first.
struct Claim {
  /// The squared distance from the nearest point that has been taken. It is in single precision, so
  /// that those which differ only by rounding tie.
  float gap = 0;
  Point point{};
  Index row = 0;

  /// The same from the origin. Rounded coordinates give many equal gaps. This settles nearly all of
  /// them, and unlike the coordinates it survives a rotation.
  [[nodiscard]] float radius() const;
  bool operator<(const Claim& other) const;
  /// Whether it comes first, and is so near that taking it would narrow the other's gap.
  [[nodiscard]] bool rivals(const Claim& other) const;
};

/// The gap of each site of a tree that has not been taken, and the first claim in each of its
/// boxes.
struct Gaps {
  static constexpr Index kNoSite = -1;
  static constexpr double kTaken = -1;

  /// The gaps are infinite, and no box has been refreshed.
  explicit Gaps(WideTree of);

  [[nodiscard]] Claim claim_of(Index site) const {
    return {static_cast<float>(widest[0][site]), tree.point(site), tree.row(site)};
  }
  /// Any site that rivals a claim, or kNoSite. The claim may be that of its `own` site.
  [[nodiscard]] Index rival_of(const Claim& claim, Index own = kNoSite) const;
  /// Appends the leaves in which taking a point may narrow a gap. It reads no gap of a site.
  void find_leaves(const Claim& taken, std::vector<Index>& leaves) const;
  /// Returns whether it changed any. A point changes only those after it, so none beyond its gap.
  bool narrow(Index leaf, const Claim& taken);
  /// Brings a box up to date with the group below it.
  void refresh(Index level, Index entry);

  WideTree tree;
  /// For each level and entry, in whole groups: the widest gap, and above level 0 whose that is.
  std::vector<std::vector<double>> widest;
  std::vector<std::vector<Index>> first;
};

}  // namespace mrts
