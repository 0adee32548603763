#pragma once

/// Expectation propagation gives each censored value a *pseudo-observation*: a made-up value with
/// an added variance, which changes the mean and the variance of what the other rows predict there
/// just as its limit would. The rest of the library then sees ordinary rows.

#include "data/observations.hpp"

namespace mrts {

struct Normal {
  double mean = 0;
  double variance = 0;
};

/// The pseudo-observation for a value with this distribution that is known to be within `bounds`.
Normal pseudo_observation(const Normal& predicted, Interval bounds);
/// The logarithm of the chance of that.
double log_chance(const Normal& predicted, Interval bounds);

/// Dunn and Smyth's residual of such a value, given a `uniform` number strictly between 0 and 1. If
/// the prediction is right, it is standard normal, as those of the other values are.
double quantile_residual(const Normal& predicted, Interval bounds, double uniform);

/// The most likely distribution, were the values independent. Collective.
/// @throws InvalidInput if too few of them are known.
Normal independent_fit(const Observations& data);
/// −2 log L of independent values with this distribution. Collective.
double independent_deviance(const Normal& each, const Observations& data);
/// First pseudo-observations, from the same distribution for all the rows.
void start_pseudo_observations(const Normal& each, Group& group);

}  // namespace mrts
