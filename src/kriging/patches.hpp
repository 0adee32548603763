#pragma once

#include <vector>

#include "core/job.hpp"
#include "kriging/neighbourhoods.hpp"

namespace mrts {

/// Kriging of many columns from far more sites than a cell has. The targets are divided into
/// overlapping patches, each is kriged from the nearest sites of all its targets together, and the
/// answers are blended.
class Patches {
 public:
  /// `targets` are located. They and `sites` must outlive this object.
  Patches(const NearbySites& sites, MatrixView targets, const Job& job);

  /// The numbers of the sites that are used, in increasing order.
  [[nodiscard]] const std::vector<Index>& used() const { return used_; }
  /// Takes from `fields`, which has a row for each target, the ξ that `values` at those sites
  /// predict.
  void subtract_kriged(const Kernel& kernel, MatrixView values, MutableMatrixView fields,
                       const Job& job) const;

 private:
  struct Patch {
    std::vector<Index> targets;
    std::vector<double> shares;  // Each target's add up to 1 over the patches.
    std::vector<Index> sites = {};
  };

  void divide(Patch patch);
  [[nodiscard]] Matrix krige(const Kernel& kernel, const Patch& patch, MatrixView values) const;

  const NearbySites& sites_;
  MatrixView targets_;
  std::vector<Patch> patches_;
  std::vector<Index> used_;
};

}  // namespace mrts
