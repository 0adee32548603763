#pragma once

#include "cuda/device_matrix.hpp"
#include "geometry/neighbours.hpp"

namespace mrts::cuda {

/// Queues the filling of a tree that has its memory, from some `rows` of `points`.
void fill_tree(Resources& gpu, const TreeView& tree, DeviceView points, const Index* rows);

/// Searches whose targets and results are in device memory.
struct Queries {
  Index count = 0;
  DeviceView targets;
  const Index* rows = nullptr;    ///< Of each among the targets; null for all in turn.
  const Index* limits = nullptr;  ///< As in find_nearest().
  /// A column for each, which gets its neighbours and then kNoNeighbour.
  View<Index> lists;
};

class Forest final : public DeviceForest {
 public:
  /// As DeviceGeometry::plant.
  Forest(Resources& gpu, const ForestView& outline, const PointRecipe& points,
         const std::vector<Index>& by_place);
  /// That of a search, which is planted now if the search has none.
  static std::shared_ptr<const Forest> of(Resources& gpu, const NeighbourSearch& search);

  [[nodiscard]] const ForestView& view() const { return view_; }
  [[nodiscard]] DeviceView points() const { return points_; }

  void queue(const Scales& scales, const Queries& queries) const;
  void find(const Scales& scales, MatrixView targets, const Index* limits,
            View<Index> lists) const override;

 private:
  Resources& gpu_;
  ForestView view_;
  DeviceMatrix points_;
  DeviceArray<Index> positions_;  // This and the next are those of the excerpt.
  DeviceArray<Index> marks_;
  DeviceArray<double> storage_;
  DeviceArray<TreeView> trees_;
};

}  // namespace mrts::cuda
