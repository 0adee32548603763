#pragma once

#include "fit/selection.hpp"

namespace mrts {

/// What a Selection comes to.
struct FoundEffects {
  Design design;
  CoefficientPrior prior;
  Matrix beta;  ///< From the sample alone.
  std::vector<EffectSummary> summaries;
  double interaction_sd = 0;
};

/// Beside a covariance of this `variance`, and replicates with slopes of these variances.
FoundEffects found_effects(const Selection& selection, const Candidates& candidates,
                           const Specification& spec, double variance,
                           std::vector<double> slope_variances);

/// Those of the slopes of independent replicates that have these `sums`. Collective.
std::vector<EffectSummary> describe_own_slopes(const Process& process, const Sums& sums,
                                               const Observations& data, const Names& names);

}  // namespace mrts
