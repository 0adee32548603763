#pragma once

/// Counts and censored values tell of η + ε without showing it. Expectation propagation gives each
/// a *pseudo-observation*: a made-up value with an added variance, which changes the mean and the
/// variance of what the other rows predict there just as the datum would. The rest of the library
/// then sees ordinary rows.

#include "core/normal.hpp"
#include "data/observations.hpp"

namespace mrts {

/// What such a datum makes of a prediction.
struct Told {
  Normal pseudo_observation;
  double log_chance = 0;  ///< Of the datum.
};

/// For a `row` of which Group::is_indirect holds.
Told tell(const Group& group, Index row, const Normal& predicted);
/// Dunn and Smyth's residual of it, given a `uniform` number strictly between 0 and 1. If the
/// prediction is right, it is standard normal, as those of the other values are.
double quantile_residual(const Group& group, Index row, const Normal& predicted, double uniform);

/// About the most likely distribution of η + ε, were the counts independent. Collective.
/// Some are not zero, and some trials failed.
Normal independent_counts(const Observations& data);
/// First pseudo-observations, from the same distribution for all the rows.
void start_pseudo_observations(const Normal& each, Group& group);

}  // namespace mrts
