#include "cpu/hierarchy/source_tree.hpp"

#include "core/job.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/radial_sums.hpp"

namespace mrts::cpu {
namespace {

constexpr Index kCopyRows = 2048;

}  // namespace

SourceTree::SourceTree(Radial radial, BoxTree tree, double tolerance)
    : radial_(radial), tree_(std::move(tree)), sorted_position_(tree_.order.size()) {
  extend_skeletons(skeletons_, tree_.levels(), radial, boxes().front(), tolerance);
  const Index m = tree_.points.rows();
  for (Index i = 0; i < m; ++i) sorted_position_[tree_.order[i]] = i;

  Index nodes = m;
  for (const TreeBox& box : boxes()) {
    const Index rank = skeletons_[box.level].rank();
    const bool compressed = rank > 0 && rank < box.count;
    stand_ins_.push_back(compressed ? Span{nodes, rank} : Span{box.first, box.count});
    if (compressed) nodes += rank;
  }
  nodes_ = Matrix(nodes, tree_.points.cols());
  copy(tree_.points, nodes_.row_block(0, m));
  for (int level = 0; level < tree_.levels(); ++level) {
    for_each_skeleton(level, [&](Index box) {
      copy(skeletons_[level].inner_points(boxes()[box]),
           nodes_.row_block(stand_in(box).first, stand_in(box).count));
    });
  }
}

template <class Visit>
void SourceTree::for_each_skeleton(int level, Visit&& visit) const {
  const Index start = tree_.level_start[level];
  parallel_for(tree_.level_start[level + 1] - start, [&](Index i) {
    if (is_skeleton(stand_in(start + i))) visit(start + i);
  });
}

template <class Visit>
void SourceTree::for_each_part(Index box, Visit&& visit) const {
  const TreeBox& parent = boxes()[box];
  if (parent.is_leaf()) visit(0, knots(box));
  for (Index i = 0; i < parent.children; ++i) visit(i, stand_in(parent.first_child + i));
}

// Both go in the original order: the side that jumps about is then the one with whole cache lines.
void SourceTree::pack_knots(MatrixView by_knot, MutableMatrixView packed) const {
  parallel_pieces(by_knot.rows(), kCopyRows, [&](Index first, Index count) {
    for_each_entry(by_knot.row_block(first, count).transposed(), [&](Index j, Index i) {
      packed(j, sorted_position_[first + i]) = by_knot(first + i, j);
    });
  });
}

void SourceTree::unpack_knots(MatrixView packed, MutableMatrixView by_knot) const {
  parallel_pieces(by_knot.rows(), kCopyRows, [&](Index first, Index count) {
    for_each_entry(by_knot.row_block(first, count).transposed(), [&](Index j, Index i) {
      by_knot(first + i, j) = packed(j, sorted_position_[first + i]);
    });
  });
}

void SourceTree::keep_transfers(double bytes) {
  Index largest_rank = 0;
  for (const Skeleton& skeleton : skeletons_)
    largest_rank = std::max(largest_rank, skeleton.rank());
  if (bytes_of(node_count(), largest_rank) > bytes) return;
  transfers_.resize(boxes().size());
  for (int level = 0; level < tree_.levels(); ++level) {
    for_each_skeleton(level, [&](Index box) {
      const Matrix outer = skeletons_[level].outer_points(boxes()[box]);
      for_each_part(box, [&](Index /*number*/, Span part) {
        Matrix& transfer = transfers_[box].emplace_back(round_up(part.count, kLanes), outer.rows());
        fill_radial(radial_, points(part), outer, transfer);
        skeletons_[level].to_inner_weights(transfer);
      });
    });
  }
}

void SourceTree::gather(MutableMatrixView weights) const {
  for (int level = tree_.levels() - 1; level >= 0; --level) {
    for_each_skeleton(level, [&](Index box) {
      const MutableMatrixView own = mutable_columns(weights, stand_in(box));
      fill(own, 0);
      if (!transfers_.empty()) {
        return for_each_part(box, [&](Index number, Span part) {
          add_packed_product(columns(weights, part),
                             transfers_[box][number].row_block(0, part.count), own);
        });
      }
      const Matrix outer = skeletons_[level].outer_points(boxes()[box]);
      for_each_part(box, [&](Index /*number*/, Span part) {
        add_radial_sums(radial_, points(part), columns(weights, part), outer, own);
      });
      skeletons_[level].to_inner_weights(own);
    });
  }
}

void SourceTree::spread(MutableMatrixView sums) const {
  for (int level = 0; level < tree_.levels(); ++level) {
    for_each_skeleton(level, [&](Index box) {
      const MutableMatrixView own = mutable_columns(sums, stand_in(box));
      if (!transfers_.empty()) {
        return for_each_part(box, [&](Index number, Span part) {
          add_packed_product(own, transfers_[box][number].row_block(0, part.count).transposed(),
                             mutable_columns(sums, part));
        });
      }
      const Matrix outer = skeletons_[level].outer_points(boxes()[box]);
      skeletons_[level].to_outer_weights(own);
      for_each_part(box, [&](Index /*number*/, Span part) {
        add_radial_sums(radial_, outer, own, points(part), mutable_columns(sums, part));
      });
    });
  }
}

}  // namespace mrts::cpu
