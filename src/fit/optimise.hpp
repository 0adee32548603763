#pragma once

#include "fit/likelihood.hpp"

namespace mrts {

/// The nearest trial of the same form that minimises the likelihood plus its penalties.
Hypothesis optimise(const Likelihood& likelihood, const Hypothesis& start, const Job& job);

}  // namespace mrts
