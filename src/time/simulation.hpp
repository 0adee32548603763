#pragma once

#include "mrts/model.hpp"

namespace mrts {

/// Model::simulate at points that have times, which have been checked.
Matrix simulate_at_times(const Model& model, const Sites& points, const SimulationOptions& options,
                         const Context& context);

}  // namespace mrts
