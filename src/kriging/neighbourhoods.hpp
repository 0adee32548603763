#pragma once

/// The few of a group's sites from which ξ is kriged at each target.

#include <functional>

#include "backend/resident.hpp"
#include "cpu/neighbourhoods.hpp"
#include "kriging/cells.hpp"
#include "ranks/share.hpp"

namespace mrts {

/// The conditioning set of a target that has its own.
Scales own_scales(const Covariance& covariance);

/// So many of the nearest, and in time some of those at the same time and at the same place.
Scales nearest_scales(Index count);

/// A group's sites, located and in maximin order, from which neighbourhoods are chosen.
class NearbySites {
 public:
  /// If it `pools`, a site from a coarse level stands for all the rows around it, and has the error
  /// of their mean. That gives the variance which all those rows leave; but its value is still its
  /// own, so this suits only residuals that the exact weights have made negligible. The sites
  /// are those that `share` holds, and pooling is collective.
  NearbySites(const Covariance& covariance, MappedPoints located, Matrix errors, const Share& share,
              bool pools, const Accelerator& gpu = {});

  [[nodiscard]] const Matrix& points() const { return search_.points(); }
  [[nodiscard]] const NeighbourSearch& search() const { return search_; }
  /// Those that serve a point, and the points close to it.
  [[nodiscard]] const Scales& scales() const { return shared_; }
  [[nodiscard]] Neighbourhoods for_each(MatrixView targets) const;
  /// Nearby targets share their sites, and so one factorisation. The cells go to `visit` some at a
  /// time. If they overlap, its targets are their members. Each has `times` its usual sites.
  void share(const Cells& all, const std::function<void(Neighbourhoods)>& visit,
             Index times = 1) const;
  [[nodiscard]] Cells cells(MatrixView targets) const;
  /// For a device, which does what those three do: for targets that `share` their sites, or not.
  [[nodiscard]] CellChoice choice(bool share) const;
  [[nodiscard]] ErrorLevels error_levels() const;
  /// Whether they are so few that they are all one neighbourhood, and kriging from it is exact.
  [[nodiscard]] bool are_one_neighbourhood() const { return shared_.nearest >= search_.total(); }
  [[nodiscard]] const Matrix& errors() const { return errors_.front(); }
  /// A cell for each target, with `times` as many sites as those scales have.
  [[nodiscard]] Neighbourhoods enlarged(MatrixView targets, Index times) const;
  /// The variance of ξ that such cells leave.
  [[nodiscard]] Matrix variances(const Kernel& kernel, MatrixView targets, Index times) const;
  /// Adds to the `chosen` sites those of these `scales` around each target. They stay sorted and
  /// distinct.
  void add_around(MatrixView targets, const Scales& scales, std::vector<Index>& chosen) const;

 private:
  void pool_errors(const Share& share);
  void choose_sites(MatrixView centres, const std::vector<Index>& cells, const Scales& scales,
                    Neighbourhoods& result) const;

  NeighbourSearch search_;
  bool pools_;
  bool fill_a_volume_;
  Scales own_;
  Scales shared_;
  Scales of_cells_;             // That are not in a gap.
  std::vector<Matrix> errors_;  // Of the sites of each level that is pooled, and first of all.
};

}  // namespace mrts
