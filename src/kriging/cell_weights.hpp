#pragma once

/// The weights with which a Predictor kriges ξ from nearby sites, to be kept.

#include "core/job.hpp"
#include "kriging/neighbourhoods.hpp"
#include "linalg/stored.hpp"

namespace mrts {

/// Each matrix has a row for each of the located `targets`, and the column `places`[j] for site j.
struct CellWeights {
  const Covariance& covariance;
  const NearbySites& sites;
  const std::vector<Index>& places;
  MatrixView targets;
  const Job& job;
  Index enlargement = 1;  ///< A cell has so many times its usual sites.

  /// Also writes the variance that is left of ξ.
  [[nodiscard]] BlockSparse of_values(Matrix& variances) const;
  /// For the central difference over ± `step` along each located axis. The sites stay those of the
  /// target itself, so no change of cell shows in it.
  [[nodiscard]] std::vector<BlockSparse> of_slopes(double step) const;
};

}  // namespace mrts
