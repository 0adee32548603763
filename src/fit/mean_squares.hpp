#pragma once

#include "core/team.hpp"

namespace mrts {

/// The mean squares of the standardised residuals of some units, such as replicates or stations.
/// Their logarithms are shrunk towards each other as normal random effects.
class MeanSquares {
 public:
  explicit MeanSquares(Index units);

  /// Of the residual's variance, only a `share` is of interest.
  void add(Index unit, double square, double share);
  /// Makes them those of all ranks. Collective.
  void add_up(const Team& team) { team.add_up({totals_}); }

  /// Of all units together.
  [[nodiscard]] double pooled() const;
  /// The posterior mean of each, or zero where it has too few residuals. Empty unless they differ.
  [[nodiscard]] Matrix shrunk(bool as_factors_on_shares) const;

 private:
  Matrix totals_;
};

/// The factor on a `share` of the variance that gives this mean square. Below 1 that could be
/// negative, so it is followed only to first order.
double factor_on_share(double share, double mean_square);

}  // namespace mrts
