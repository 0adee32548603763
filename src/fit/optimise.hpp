#pragma once

#include "fit/likelihood.hpp"

namespace mrts {

/// Enough to compare forms by, or to predict with.
enum class Precision { screening, final };

/// The nearest hypothesis of the same form that minimises the likelihood plus its priors. It stops
/// short if it has no prospect of a deviance below `goal`.
Hypothesis optimise(const Likelihood& likelihood, const Hypothesis& start, const Job& job,
                    double goal = kInfinity, Precision precision = Precision::screening);

}  // namespace mrts
