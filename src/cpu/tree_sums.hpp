#pragma once

/// Kernel sums in time linear in the number of points.
///
/// Sources and targets each get a k-d tree. Between boxes that are well apart the covariance is
/// smooth, so a Chebyshev grid in each stands for its points (Wilson, Vaughn and Krasny 2021).
/// Unlike the skeletons of the basis, the grids need no set-up for each range and level.

#include <array>
#include <vector>

#include "cpu/kernel_sums.hpp"
#include "geometry/point_tree.hpp"

namespace mrts {

/// A tree with a grid of up to `order` points along each side of every box that has more points
/// than that. Each order gains about two thirds of a digit.
struct GridTree {
  /// Points, with rows of padding up to a multiple of kLanes.
  struct Cloud {
    Matrix points;
    Index count = 0;
  };

  GridTree(MatrixView points, Index most_along_side);

  /// Cloud 2i is the grid of node i, and cloud 2i + 1 its own points if it is a leaf.
  [[nodiscard]] static Index own_cloud(Index node) { return 2 * node + 1; }
  [[nodiscard]] bool has_grid(Index node) const { return clouds[2 * node].count > 0; }
  /// Lagrange's polynomials of a node's grid at a cloud: packed, with a row per point.
  [[nodiscard]] Matrix interpolation(Index node, Index cloud) const;
  /// The clouds that a node's grid stands for.
  [[nodiscard]] std::vector<Index> parts(Index node) const;

  Index order;
  PointTree tree;
  std::vector<Cloud> clouds;
  std::vector<std::array<Index, kMostCoordinates>> sides;  ///< Of each node's grid.
};

/// Between points in time every pair is summed, since no grid follows the kink at a lag of zero.
class TreeSums final : public KernelSums {
 public:
  TreeSums(const Kernel& kernel, std::shared_ptr<const GridTree> sources);

  void set_weights(MatrixView weights) override;
  [[nodiscard]] Matrix at(MatrixView targets) const override {
    return at(GridTree(targets, sources_.order));
  }
  /// Their tree has the order of the sources'.
  [[nodiscard]] Matrix at(const GridTree& targets) const;
  [[nodiscard]] Matrix at_sources() const override { return at(sources_); }
  [[nodiscard]] Matrix proxies(const std::vector<PointTree::Node>& boxes) const override;

 private:
  /// For each cloud of the targets, the clouds of sources that act on it.
  using Interactions = std::vector<std::vector<Index>>;
  void pair_up(const GridTree& targets, Index target, Index source, Interactions& lists) const;
  /// Among the sources under a node, with each pair in one direction only.
  void pair_up_within(Index node, Interactions& lists) const;
  /// Adds the sender's part to the `sums` of the receiver, and if that `is_mutual` the reverse too.
  void interact(const GridTree& targets, Index receiver, Index sender, bool is_mutual,
                std::vector<Matrix>& sums) const;
  void interact_mutually(std::vector<Matrix>& sums) const;

  Kernel kernel_;
  double reach_ = 0;  // Of the longest term.
  std::shared_ptr<const GridTree> tree_;
  const GridTree& sources_ = *tree_;
  Index columns_ = 0;
  std::vector<Matrix> weights_;  // For each cloud.
};

}  // namespace mrts
