#pragma once

#include "model/likelihood.hpp"

namespace mrts {

/// The nearest trial of the same form that minimises the likelihood plus its penalties.
Trial optimise(const Likelihood& likelihood, const Trial& start, const Job& job);

}  // namespace mrts
