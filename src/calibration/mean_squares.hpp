#pragma once

#include "core/team.hpp"

namespace mrts {

/// The normal distribution of the logarithms of some units' mean squares.
struct Population {
  double mean = 0;
  double variance = 0;
  double dispersion = 2;  ///< The variance of a square over its squared mean; 2 for normal values.
  double evidence = 0;    ///< By how much −2 log L prefers it to one without variance.
};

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
  /// The likeliest. With fewer than two units to go by, it has no variance.
  [[nodiscard]] Population population(bool as_factors_on_shares) const;
  /// The posterior mean of each unit's, or zero where it has too few residuals.
  [[nodiscard]] Matrix shrunk(const Population& population, bool as_factors_on_shares) const;
  /// The same under the likeliest population, but empty unless the units differ.
  [[nodiscard]] Matrix shrunk(bool as_factors_on_shares) const;

 private:
  Matrix totals_;
};

/// The factor on a `share` of the variance that gives this mean square. Below 1 that could be
/// negative, so it is followed only to first order.
double factor_on_share(double share, double mean_square);

}  // namespace mrts
