#pragma once

/// Expectation propagation gives each censored value a *stand-in*: a made-up value with an added
/// variance, which changes the mean and the variance of what the other rows predict there just as
/// its limit would. The rest of the library then sees ordinary rows.

#include "data/observations.hpp"

namespace mrts {

struct Normal {
  double mean = 0;
  double variance = 0;
};

/// The stand-in for a value with this distribution that is known to be within `bounds`.
Normal stand_in(const Normal& predicted, Interval bounds);
/// The logarithm of the chance of that.
double log_chance(const Normal& predicted, Interval bounds);

/// The most likely distribution, were the values independent. Collective.
/// @throws InvalidInput if too few of them are known.
Normal independent_fit(const Observations& data);
/// −2 log L of independent values with this distribution. Collective.
double independent_deviance(const Normal& each, const Observations& data);
/// First stand-ins, from the same distribution for all the rows.
void start_stand_ins(const Normal& each, Group& group);

}  // namespace mrts
