#pragma once

/// A k-d tree whose boxes have Chebyshev grids. Between boxes that are well apart a covariance is
/// smooth, so the grid in each can stand for its points (Wilson, Vaughn and Krasny 2021). Unlike
/// the skeletons of the basis, the grids need no set-up for each range and level.

#include <array>
#include <vector>

#include "formulas/lagrange.hpp"
#include "geometry/point_tree.hpp"

namespace mrts {

/// As an order of interpolation: none, so that every pair is summed.
constexpr Index kExactOrder = 0;

/// Each box with more points than that has a grid of up to `order` points along each side. Each
/// order gains about two thirds of a digit.
///
/// A *cloud* is the grid of a box or the points of a leaf. *Fields* are packed matrices with a row
/// for each point of each cloud. Nothing but the constructor and the last method allocates.
class GridTree {
 public:
  static constexpr Index kNoCloud = -1;

  /// Of at least one point.
  GridTree(MatrixView points, Index order);

  [[nodiscard]] Index order() const { return order_; }
  [[nodiscard]] const PointTree& tree() const { return tree_; }
  [[nodiscard]] Index clouds() const { return static_cast<Index>(counts_.size()); }
  [[nodiscard]] static Index cloud_of_leaf(Index node) { return 2 * node + 1; }
  [[nodiscard]] static Index grid_of(Index node) { return 2 * node; }
  [[nodiscard]] bool has_grid(Index node) const { return counts_[grid_of(node)] > 0; }
  /// The points of a node's grid along an axis. The first axis runs fastest.
  [[nodiscard]] Index side(Index node, Index axis) const { return sides_[node][axis]; }
  /// Visits the clouds that a node's grid stands for.
  template <class Visit>
  void for_each_part(Index node, const Visit& visit) const {
    if (tree_.is_leaf(node)) return visit(cloud_of_leaf(node));
    for (const Index child : {2 * node + 1, 2 * node + 2})
      has_grid(child) ? visit(grid_of(child)) : for_each_part(child, visit);
  }
  /// The cloud that stands for a node at this gap, or kNoCloud if the node has to be opened.
  [[nodiscard]] Index cloud_at(Index node, double gap) const;

  /// Laid out as fields are.
  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] Index first(Index cloud) const { return starts_[cloud]; }
  [[nodiscard]] Index count(Index cloud) const { return counts_[cloud]; }
  /// The rows of a cloud, with padding up to a multiple of kLanes.
  template <class Number>
  [[nodiscard]] View<Number> rows_of(Index cloud, View<Number> fields) const {
    return fields.row_block(starts_[cloud], starts_[cloud + 1] - starts_[cloud]);
  }

  /// Overwrites `fields` with the `weights` of the tree's points, and those of the grids that stand
  /// for them.
  void gather(MatrixView weights, MutableMatrixView fields) const;
  /// Its transpose: adds to `sums` what `fields` come to at the tree's points. It uses `fields` up.
  void spread(MutableMatrixView fields, MutableMatrixView sums) const;

  /// The rows of fields that stand for all the points within `reach`, as seen from some `boxes`.
  [[nodiscard]] std::vector<Index> proxies(const std::vector<PointTree::Node>& boxes,
                                           double reach) const;

 private:
  void place_points(Index node);
  template <class Visit>
  void for_each_tile(Index node, const Visit& visit) const;

  Index order_;
  PointTree tree_;
  std::vector<std::array<Index, kMostCoordinates>> sides_;  // Of each node's grid.
  std::vector<Index> counts_;
  std::vector<Index> starts_;
  Matrix points_;
};

}  // namespace mrts
