#pragma once

/// Sums Σⱼ cov(ξ(target), ξ(sourceⱼ)) weightⱼ, in time linear in the number of points.
///
/// Sources and targets each get a k-d tree. Between boxes that are well apart the covariance is
/// smooth, so a Chebyshev grid in each stands for its points (Wilson, Vaughn and Krasny 2021).
/// Unlike the skeletons of the basis, the grids need no set-up for each range and level.

#include <array>
#include <vector>

#include "covariance/matern.hpp"
#include "geometry/point_tree.hpp"

namespace mrts {

/// As an order of interpolation: none, so that every pair is summed.
constexpr Index kExactOrder = 0;
/// Beyond this, rounding exceeds the error of interpolation.
constexpr Index kHighestOrder = 16;

/// A tree with a grid of up to `order` points along each side of every box that has more points
/// than that. Each order gains about two thirds of a digit.
struct GridTree {
  /// Points, with rows of padding up to a multiple of kLanes.
  struct Cloud {
    Matrix points;
    Index count = 0;
  };

  GridTree(MatrixView points, Index order);

  /// Cloud 2i is the grid of node i, and cloud 2i + 1 its own points if it is a leaf.
  [[nodiscard]] static Index own_cloud(Index node) { return 2 * node + 1; }
  [[nodiscard]] bool has_grid(Index node) const { return clouds[2 * node].count > 0; }
  /// Lagrange's polynomials of a node's grid at a cloud: packed, with a row per point.
  [[nodiscard]] Matrix interpolation(Index node, Index cloud) const;
  /// The clouds that a node's grid stands for.
  [[nodiscard]] std::vector<Index> parts(Index node) const;

  PointTree tree;
  std::vector<Cloud> clouds;
  std::vector<std::array<Index, kMostCoordinates>> sides;  ///< Of each node's grid.
};

class KernelSums {
 public:
  /// `sources` are located, and at least one.
  KernelSums(const Kernel& kernel, MatrixView sources, Index order);

  /// A row per source. Each column gives one of sums.
  void set_weights(MatrixView weights);
  [[nodiscard]] Matrix at(MatrixView targets) const { return at(GridTree(targets, order_)); }
  /// Their tree has this order too.
  [[nodiscard]] Matrix at(const GridTree& targets) const;
  [[nodiscard]] const GridTree& sources() const { return sources_; }
  /// Points, each beside its weights, that give these sums anywhere in some `boxes`.
  [[nodiscard]] Matrix stand_ins(const std::vector<PointTree::Node>& boxes) const;

 private:
  /// For each cloud of the targets, the clouds of sources that act on it.
  using Interactions = std::vector<std::vector<Index>>;
  void pair_up(const GridTree& targets, Index target, Index source, Interactions& lists) const;

  Kernel kernel_;
  Index order_;
  double reach_ = 0;  // Of the longest term.
  GridTree sources_;
  Index columns_ = 0;
  std::vector<Matrix> weights_;  // For each cloud.
};

}  // namespace mrts
