#pragma once

#include <optional>
#include <vector>

#include "data/observations.hpp"

namespace mrts {

/// The period of a wave that stands far above the rest of the periodogram of the replicates' means,
/// and carries a notable share of the values' variance. The replicates have these `times`.
/// Collective.
std::optional<double> clear_period(const Observations& data, const std::vector<double>& times);

}  // namespace mrts
