#pragma once

/// Values that are known only to be within bounds. See observation/indirect.hpp.

#include "core/normal.hpp"
#include "data/observations.hpp"

namespace mrts {

/// The pseudo-observation for a value with this distribution that is known to be within `bounds`.
Normal pseudo_observation(const Normal& predicted, Interval bounds);
/// The logarithm of the chance of that.
double log_chance(const Normal& predicted, Interval bounds);

/// Its randomised quantile residual.
double quantile_residual(const Normal& predicted, Interval bounds, double uniform);

/// The most likely distribution, were the values independent. Collective.
/// @throws InvalidInput if too few of them are known.
Normal independent_fit(const Observations& data);
/// −2 log L of independent values with this distribution. Collective.
double independent_deviance(const Normal& each, const Observations& data);

}  // namespace mrts
