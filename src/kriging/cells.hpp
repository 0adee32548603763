#pragma once

/// Boxes of targets that are kriged from the same sites.

#include <vector>

#include "geometry/neighbours.hpp"

namespace mrts {

struct TargetCell {
  Point centre{};
  Index begin = 0;  ///< Of its members.
  Index end = 0;
  bool is_in_gap = false;
};

struct Cells {
  std::vector<TargetCell> list;
  std::vector<Index> members;  ///< Targets, cell by cell.
  /// If the cells overlap: for each member, how much its cell counts. A target's add up to 1.
  std::vector<double> shares;
};

/// Halves space, an axis at a time, until a cell is small beside its distance from the `sites`
/// around it, so a target's cells do not depend on the other targets. In time, each time has its
/// own. Each reaches a `margin` of its half-width into the next, and hands its targets over
/// smoothly, so that no seam shows. They are smaller if the sites `fill_a_volume`.
Cells find_cells(const NeighbourSearch& sites, MatrixView targets, double margin,
                 bool fill_a_volume);

Matrix centres_of(const std::vector<TargetCell>& cells, Index dimension);

}  // namespace mrts
