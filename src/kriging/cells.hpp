#pragma once

/// The cells of formulas/cells.hpp, on the CPU.

#include <vector>

#include "formulas/cells.hpp"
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

/// Whose first cell lies far around the `sites`.
CellRule rule_around(const NeighbourSearch& sites, double margin, bool fill_a_volume);

Cells find_cells(const NeighbourSearch& sites, MatrixView targets, const CellRule& rule);

Matrix centres_of(const std::vector<TargetCell>& cells, Index dimension);

}  // namespace mrts
