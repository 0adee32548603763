#pragma once

/// The cells that have been halved, and their halves. It keeps no lists of targets, whose lengths
/// the host would have to wait for. Each target finds its own way down instead.

#include "cuda/forest.hpp"
#include "cuda/launch.cuh"
#include "formulas/cells.hpp"

namespace mrts::cuda {

struct CellNode {
  Point centre;
  Index parent;
  Index halves;  ///< The number of the first, or 0 if it is whole.
  bool is_in_gap;
};

struct CellTreeView {
  __device__ Point place(Index target) const {
    return make_point(rule.axes, [&](Index c) { return rule.clamped(targets(target, c)); });
  }

  /// Calls `visit(node, halvings)` for each whole cell that a target is in.
  template <class Visit>
  __device__ void for_each_cell(Index target, const Visit& visit) const {
    Index node = root_of(target);
    Index halvings = 0;
    Index axis = 0;
    double half = rule.reach;
    const auto is_in = [&](double side) {
      const double offset = rule.clamped(targets(target, axis)) - nodes[node].centre[axis];
      return rule.is_in_half(offset, side, half);
    };
    // Of the halved cells above this one: those in whose second half it has yet to be followed.
    for (int forks = 0;;) {
      if (nodes[node].halves == 0) visit(node, halvings);
      const bool is_in_first = nodes[node].halves != 0 && is_in(-1);
      const bool is_in_second = nodes[node].halves != 0 && is_in(1);
      if (is_in_first && is_in_second) ++forks;
      if (!is_in_first && !is_in_second) {
        if (forks-- == 0) return;
        for (bool is_fork = false; !is_fork; --halvings) {
          const Index from = node;
          node = nodes[node].parent;
          if (axis-- == 0) {
            axis = rule.axes - 1;
            half *= 2;
          }
          is_fork = from == nodes[node].halves && is_in(1);
        }
      }
      node = nodes[node].halves + (is_in_first ? 0 : 1);
      ++halvings;
      if (++axis == rule.axes) {
        axis = 0;
        half /= 2;
      }
    }
  }

  /// In time there is one for each time, in increasing order.
  __device__ Index root_of(Index target) const {
    const Index last = targets.cols - 1;
    const double time = sites.clamped(targets(target, last));
    return first_where(0, roots - 1, [&](Index root) { return nodes[root].centre[last] >= time; });
  }

  CellRule rule;
  ForestView sites;
  DeviceView targets;
  CellNode* nodes;
  Index roots;
};

/// Halves the cells of some targets, which are also `on_device`, for as long as the rule says. It
/// waits for the stream once in many halvings.
DeviceArray<CellNode> grow_cell_tree(Resources& gpu, const Forest& sites, MatrixView targets,
                                     CellTreeView& tree);

}  // namespace mrts::cuda
