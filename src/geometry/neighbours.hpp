#pragma once

#include <memory>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

constexpr Index kNoNeighbour = -1;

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

/// Nearest neighbours among the first so many of some points. Distances that differ only by
/// rounding tie, and the earlier point wins, so that a shift or a rotation changes nothing.
class NeighbourSearch {
 public:
  /// No search will be among fewer than `least_limit` points, unless there are fewer.
  NeighbourSearch(Matrix points, Index least_limit);
  NeighbourSearch(NeighbourSearch&& other) noexcept;
  ~NeighbourSearch();

  [[nodiscard]] const Matrix& points() const;
  /// For target i, up to `most` of the first limits[i] points; with no limits, of all.
  [[nodiscard]] Neighbours find(MatrixView targets, Index most,
                                const std::vector<Index>& limits = {}) const;
  /// For points in maximin order: the nearest, and then the nearest among ever shorter prefixes,
  /// which lie on all sides of a target even where the nearest all lie along one edge of a gap.
  [[nodiscard]] Neighbours find_at_all_scales(MatrixView targets, Index most) const;

 private:
  struct Trees;
  std::unique_ptr<Trees> trees_;
};

}  // namespace mrts
