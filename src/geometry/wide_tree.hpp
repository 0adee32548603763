#pragma once

#include <vector>

#include "formulas/tree_view.hpp"
#include "geometry/point.hpp"

namespace mrts {

/// A tree in the host's memory.
class WideTree {
 public:
  /// Of some `rows` of `points`, at least one, which should be in Hilbert's order.
  WideTree(MatrixView points, const std::vector<Index>& rows, Index least_levels = 1);
  WideTree(WideTree&&) = default;

  [[nodiscard]] const TreeView& view() const { return view_; }

 private:
  TreeView view_;
  Matrix storage_;
};

}  // namespace mrts
