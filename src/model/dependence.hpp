#pragma once

#include "geometry/frame.hpp"
#include "model/data.hpp"

namespace mrts {

/// How many replicates it takes to tell as much about variances as one independent replicate does:
/// 1 or more. Daily values at the same stations repeat much the same local pattern, and are worth
/// far less than their number.
double design_effect(const Data& data, const Frame& frame);

}  // namespace mrts
