#pragma once

#include <optional>
#include <string>

#include "data/observations.hpp"

namespace mrts {

/// A warning if the values behave as directions do: neighbours that are at opposite ends of a turn,
/// in degrees or radians, account for most of their roughness. Collective.
std::optional<std::string> describe_angles(const Observations& data, const Frame& frame);

}  // namespace mrts
