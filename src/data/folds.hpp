#pragma once

#include "mrts/validation.hpp"
#include "ranks/partition.hpp"

namespace mrts {

/// Deals the distinct sites into folds, whatever the order of the rows.
class Folds {
 public:
  Folds(MatrixView sites, bool on_sphere, const ValidationOptions& options);
  /// In turn along the maximin order of the sites of all ranks, so that each fold spans every
  /// scale. Collective.
  Folds(MatrixView sites, const Frame& frame, Index folds, const Partition& partition);

  [[nodiscard]] Index count() const { return count_; }
  /// The fold of each of some of those sites.
  [[nodiscard]] std::vector<Index> of(MatrixView sites) const;

 private:
  [[nodiscard]] Matrix place(MatrixView sites) const;

  bool on_sphere_;
  Matrix places_;  // Distinct and sorted.
  Index count_;
  std::vector<Index> folds_;
};

}  // namespace mrts
