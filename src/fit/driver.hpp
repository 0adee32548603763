#pragma once

#include "fit/row_names.hpp"
#include "fit/setup.hpp"

namespace mrts {

/// The steps of a fit once it has its basis: the transform, independent replicates, and dynamics.
/// Collective.
Model fit_observations(Specification spec, Observations data, const Overview& overview,
                       const RowNames& callers, const Job& job);

}  // namespace mrts
