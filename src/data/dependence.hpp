#pragma once

#include "data/wobble.hpp"
#include "geometry/frame.hpp"

namespace mrts {

/// How many replicates it takes to tell as much about variances as one independent replicate does:
/// 1 or more. Daily values at the same stations repeat much the same local pattern, and are worth
/// far less than their number. Collective.
double design_effect(const Observations& data, const Frame& frame,
                     const std::optional<Wobble>& wobble = {});

}  // namespace mrts
