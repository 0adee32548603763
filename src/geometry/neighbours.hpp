#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "geometry/accelerator.hpp"
#include "geometry/mapped_points.hpp"
#include "geometry/wide_tree.hpp"

namespace mrts {

/// A column per target: its neighbours, nearest first, and then kNoNeighbour.
using NeighbourView = View<const Index>;

struct Neighbours {
  Index most = 0;
  Index targets = 0;
  std::vector<Index> rows;

  [[nodiscard]] NeighbourView view() const {
    return NeighbourView::column_major(rows.data(), most, targets);
  }
  /// Renumbers the neighbours by their place in the sorted list of those that occur or are in
  /// `also`, which is renumbered too, and returns that list.
  std::vector<Index> compact(std::vector<Index>& also);
};

/// Factors on the last coordinate, a time. The best neighbours lie in a ball that is partly in
/// space and partly in time; but what all places share at one time shows only farther out in space,
/// and what lasts at one place only farther out in time.
struct TimeWeights {
  double same_time = 1;
  double same_place = 1;
};

/// Which of the points of an order are at hand. The default is all.
class Excerpt {
 public:
  Excerpt() = default;
  /// `positions` increase.
  Excerpt(Index total, std::vector<Index> positions);

  /// Of the whole order, if `held` are at hand.
  [[nodiscard]] Index total_or(Index held) const { return positions_.empty() ? held : total_; }
  [[nodiscard]] Index position(Index point) const { return view().position(point); }
  [[nodiscard]] Index among_first(Index count) const { return view().among_first(count); }
  [[nodiscard]] ExcerptView view() const {
    return {total_, length(positions_), positions_.data(), marks_.data(), shift_};
  }

 private:
  Index total_ = 0;
  std::vector<Index> positions_;
  std::vector<Index> marks_;
  int shift_ = 0;
};

/// Nearest neighbours among the first so many of some points. Distances that differ only by
/// rounding tie, and the earlier point wins, so that a shift or a rotation changes nothing.
class NeighbourSearch {
 public:
  /// No search will be among fewer than `least_limit` points, unless there are fewer.
  /// If the points are an `excerpt`, the prefixes of Scales are still those of the whole order.
  /// `by_place` saves sorting them, unless it is empty: it has them in Hilbert's order.
  /// With a `gpu` the trees are there, and the host gets its own only if that turns a search down.
  NeighbourSearch(MappedPoints points, Index least_limit, Excerpt excerpt = {},
                  std::optional<TimeWeights> in_time = {}, const std::vector<Index>& by_place = {},
                  Accelerator gpu = {});

  [[nodiscard]] Index total() const { return outline_.total(); }
  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] bool has_time() const { return outline_.has_time(); }
  /// All about the forest but its trees.
  [[nodiscard]] const ForestView& outline() const { return outline_; }
  /// Null unless a GPU has the trees.
  [[nodiscard]] const std::shared_ptr<DeviceForest>& on_device() const { return on_device_; }
  /// For target i, up to scales.size() of the first limits[i] points; with no limits, of all.
  [[nodiscard]] Neighbours find(MatrixView targets, const Scales& scales,
                                const std::vector<Index>& limits = {}) const;
  [[nodiscard]] Neighbours find(MatrixView targets, Index nearest,
                                const std::vector<Index>& limits = {}) const {
    return find(targets, Scales{nearest}, limits);
  }

 private:
  struct HostForest {
    std::once_flag planted;
    std::vector<WideTree> trees;
    std::vector<TreeView> views;
  };

  void plant_on_host(std::vector<Index> by_place) const;

  Matrix points_;
  std::shared_ptr<const Excerpt> excerpt_;
  ForestView outline_;
  Accelerator gpu_;
  std::shared_ptr<DeviceForest> on_device_;
  std::shared_ptr<HostForest> on_host_ = std::make_shared<HostForest>();
};

}  // namespace mrts
