#pragma once

/// The maximin order of the points of all ranks: the very one that a single process would find.

#include "geometry/accelerator.hpp"
#include "ranks/share.hpp"

namespace mrts {

struct Ordering {
  Share share;
  /// The rank's own rows, as held ones, arranged so that those close together here are close in
  /// space.
  std::vector<Index> by_place;
  /// For each held row, its squared distance from the nearest before it; zero in the halo.
  std::vector<float> gaps;
};

/// Each rank's `mapped` points are in its own of the `regions`. The halo suits so many
/// `neighbours`. Collective.
Ordering order_points(const MappedPoints& mapped, const std::vector<Region>& regions,
                      Index neighbours, const Team& team, const Accelerator& gpu = {});

/// This rank's rows among the first `most` distinct points in the order, wherever the points lie.
/// Notes whether there are more. Collective.
std::vector<Index> first_in_order(const MappedPoints& points, Index most, const Team& team,
                                  bool& has_more, const std::function<void(Index taken)>& report,
                                  const Accelerator& gpu);

}  // namespace mrts
