#pragma once

/// The transform, by the likelihood with its Jacobian. Each candidate is fitted to the same sample
/// of the values, with one exponential term.

#include "fit/setup.hpp"
#include "observation/transforming.hpp"

namespace mrts {

/// The one that the options name, or the likeliest that they allow. If they ask for none where one
/// would clearly gain, it adds a warning. The data are not centred. Collective.
Warp choose_warp(const Specification& spec, const Overview& overview, const Observations& data,
                 const Marginal& marginal, const Job& job, std::vector<std::string>& warnings);

}  // namespace mrts
