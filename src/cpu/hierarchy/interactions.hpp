#pragma once

#include <array>
#include <optional>

#include "cpu/hierarchy/source_tree.hpp"

namespace mrts::cpu {

/// The blocks of φ between spans of nodes that make up a product. Each serves both directions.
/// Blocks are kept while they fit in a budget, those that repeat first, and the rest are recomputed
/// in every product.
class Interactions {
 public:
  /// The level of two skeletons and the steps between their boxes, which fix the block between
  /// them.
  using Translation = std::array<Index, 4>;

  /// A block writes to both its sides, so threads take pairs of `groups`, which share no node.
  Interactions(Radial radial, MatrixView nodes, Index groups)
      : radial_(radial), nodes_(nodes), groups_(groups), lists_(groups * groups) {}

  /// As many groups as keep the threads busy.
  static Index enough_groups();

  void add(Index group_a, Span a, Index group_b, Span b,
           std::optional<Translation> translation = {});
  /// After the last add(). Returns the bytes taken.
  double keep_blocks(double bytes);

  [[nodiscard]] bool keeps_all() const { return keeps_all_; }
  /// Values of φ that a product applies.
  [[nodiscard]] double entries() const;
  /// Adds to the packed `sums` at the nodes those of the packed `weights`.
  void apply(MatrixView weights, MutableMatrixView sums) const;

 private:
  struct Pair {
    Span a;
    Span b;
    std::optional<Translation> translation;
    MatrixView block;  // Empty if it is not kept.

    [[nodiscard]] bool is_own() const { return a.first == b.first; }
  };
  [[nodiscard]] MatrixView points(Span span) const {
    return nodes_.row_block(span.first, span.count);
  }

  Radial radial_;
  MatrixView nodes_;
  Index groups_;
  std::vector<std::vector<Pair>> lists_;  // By pair of groups.
  Matrix blocks_;
  bool keeps_all_ = true;
};

}  // namespace mrts::cpu
