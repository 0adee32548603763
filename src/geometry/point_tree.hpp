#pragma once

#include <vector>

#include "geometry/point.hpp"

namespace mrts {

/// A balanced k-d tree, in which node i has the children 2i + 1 and 2i + 2.
struct PointTree {
  struct Site {
    Point point{};
    Index row = 0;
  };
  /// The tightest box around the sites from `begin` to `end`.
  struct Node {
    Point low{};
    Point high{};
    Index begin = 0;
    Index end = 0;
    Index least_row = 0;

    [[nodiscard]] Index size() const { return end - begin; }
    [[nodiscard]] double longest_side() const;
    [[nodiscard]] double gap_to(const Node& other) const;
  };

  /// Of at least one point. Equal points are divided by their rows.
  PointTree(MatrixView points, Index leaf_size);

  [[nodiscard]] bool is_leaf(Index node) const {
    return 2 * node + 1 >= static_cast<Index>(nodes.size());
  }

  std::vector<Site> sites;
  std::vector<Node> nodes;
};

}  // namespace mrts
