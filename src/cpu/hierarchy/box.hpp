#pragma once

#include <array>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::cpu {

/// An interval, square or cube in the hierarchy that halves a root box again and again.
struct Box {
  /// Deeper than this, coordinates no longer tell boxes apart.
  static constexpr int kDeepestLevel = 45;

  int dimension = 0;
  int level = 0;
  double half_width = 0;
  std::array<double, 3> centre{};

  /// The smallest cube around a 2 × d bounding box.
  static Box around(MatrixView bounds);

  [[nodiscard]] int corners() const { return 1 << dimension; }
  [[nodiscard]] Box child(int corner) const;
  [[nodiscard]] bool contains(MatrixView points, Index row) const;

  /// Sorts `rows`, which name rows of `points`, by the child that each lies in. Child c gets those
  /// from result[c] to result[c + 1].
  std::array<Index, 9> distribute(MatrixView points, Index* rows, Index count) const;
};

/// A box of a BoxTree and its share of the sorted points.
struct TreeBox : Box {
  Index first = 0;
  Index count = 0;
  Index first_child = 0;
  Index children = 0;  ///< Empty ones are left out.

  [[nodiscard]] bool is_leaf() const { return children == 0; }
};

/// Points sorted into boxes, which are split only where they are crowded.
struct BoxTree {
  BoxTree(MatrixView unsorted, const Box& root, Index leaf_size);

  [[nodiscard]] int levels() const { return boxes.back().level + 1; }

  std::vector<TreeBox> boxes;      ///< Level by level.
  std::vector<Index> level_start;  ///< One more than there are levels.
  std::vector<Index> order;        ///< The original row of each sorted point.
  Matrix points;                   ///< Sorted.
};

}  // namespace mrts::cpu
