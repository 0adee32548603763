#pragma once

#include "fit/reml.hpp"

namespace mrts {

/// Enough to compare forms by, or to predict with.
enum class Precision { screening, final };

/// The nearest parameters of the same form that minimise the likelihood plus its priors. It stops
/// short if it has no prospect of a deviance below `goal`.
Parameters optimise(const RemlObjective& reml, const Parameters& start, const Job& job,
                    double goal = kInfinity, Precision precision = Precision::screening);

/// Moves `variable`, a member of `parameters`, to the best of some values.
void scan(const RemlObjective& reml, Parameters& parameters, Variable& variable,
          const std::vector<double>& values);

}  // namespace mrts
