#include "geometry/wide_tree.hpp"

#include "core/parallel.hpp"

namespace mrts {

WideTree::WideTree(MatrixView points, const std::vector<Index>& rows, Index least_levels)
    : view_(TreeView::shaped(length(rows), points.cols(), least_levels)),
      storage_(view_.storage(), 1) {
  constexpr Index kSlotsPerTask = 256 * kFan;
  view_.place(storage_.data());
  for (Index level = 0; level < view_.levels; ++level) {
    parallel_pieces(view_.slots(level), kSlotsPerTask, [&](Index first, Index count) {
      const TreeView tree = view_;  // No store can change a copy.
      for (Index slot = first; slot < first + count; ++slot)
        level == 0 ? tree.set_site(slot, rows.data(), points) : tree.set_box(level, slot);
    });
  }
}

}  // namespace mrts
