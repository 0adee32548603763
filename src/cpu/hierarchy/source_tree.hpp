#pragma once

#include "cpu/hierarchy/skeleton.hpp"

namespace mrts::cpu {

/// Consecutive nodes of a SourceTree.
struct Span {
  Index first = 0;
  Index count = 0;
};

/// The knots in a tree of boxes, each with a stand-in: the few points that represent it from afar.
///
/// The *nodes* are the sorted knots, followed by the inner skeleton points of every box that has
/// more knots than that; a sparser box stands for itself. Packed weights and sums have a column
/// per node.
class SourceTree {
 public:
  SourceTree(Radial radial, BoxTree tree, double tolerance);

  [[nodiscard]] Radial radial() const { return radial_; }
  [[nodiscard]] const std::vector<TreeBox>& boxes() const { return tree_.boxes; }
  [[nodiscard]] const std::vector<Skeleton>& skeletons() const { return skeletons_; }
  [[nodiscard]] Index node_count() const { return nodes_.rows(); }
  [[nodiscard]] MatrixView points(Span span) const {
    return nodes_.row_block(span.first, span.count);
  }

  [[nodiscard]] Span knots(Index box) const { return {boxes()[box].first, boxes()[box].count}; }
  [[nodiscard]] Span stand_in(Index box) const { return stand_ins_[box]; }

  [[nodiscard]] bool is_skeleton(Span span) const { return span.first >= tree_.points.rows(); }

  /// Packs `by_knot`, which has a row per knot in the original order, into the first columns.
  void pack_knots(MatrixView by_knot, MutableMatrixView packed) const;
  void unpack_knots(MatrixView packed, MutableMatrixView by_knot) const;

  /// Stores the interpolation from each box's parts to its stand-in, if it fits in `bytes`. That
  /// costs about ten passes, and makes each later one three times faster.
  void keep_transfers(double bytes);

  /// The upward pass: sets the weights of the stand-ins from those of the knots.
  void gather(MutableMatrixView weights) const;
  /// The downward pass, its transpose: adds the sums at the stand-ins to those at the knots.
  void spread(MutableMatrixView sums) const;

 private:
  // Calls `visit(box)` in parallel for the boxes of a level that have a skeleton.
  template <class Visit>
  void for_each_skeleton(int level, Visit&& visit) const;
  // Calls `visit(number, span)` for the runs of nodes that a box's stand-in summarises.
  template <class Visit>
  void for_each_part(Index box, Visit&& visit) const;

  Radial radial_;
  BoxTree tree_;
  std::vector<Index> sorted_position_;
  std::vector<Skeleton> skeletons_;
  std::vector<Span> stand_ins_;
  Matrix nodes_;
  std::vector<std::vector<Matrix>> transfers_;  // By box and part, packed: its nodes × the rank.
};

inline MatrixView columns(MatrixView packed, Span span) {
  return packed.col_block(span.first, span.count);
}

inline MutableMatrixView mutable_columns(MutableMatrixView packed, Span span) {
  return packed.col_block(span.first, span.count);
}

}  // namespace mrts::cpu
