#pragma once

#include "effects/effects.hpp"
#include "fit/specification.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// For each of so many `covariates`, the variance of the replicates' own slopes on it under a
/// `process`; or zero, unless that gains more than `price`. Empty if none does. Collective.
std::vector<double> find_slope_variances(const Specification& spec, const HostRows& rows,
                                         const Process& process, Index covariates, double price);

}  // namespace mrts
