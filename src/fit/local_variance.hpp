#pragma once

/// The local scale, by regressing the variance of the innovations on the leading functions. A
/// spline's prior shrinks it towards a constant.

#include "fit/solution.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// For a finished `solution` of these ordered rows. Collective.
LocalScale find_local_scale(const Specification& spec, const Solution& solution,
                            const HostRows& rows, const Job& job);

}  // namespace mrts
