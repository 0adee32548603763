#pragma once

#include "cuda/resources.hpp"
#include "geometry/maximin.hpp"

namespace mrts::cuda {

/// DeviceGeometry::maximin_order.
void order_in_rounds(Resources& gpu, const PointRecipe& points, const RoundStages& stages,
                     const std::function<void(Index taken)>& report, MaximinOrder& order);

}  // namespace mrts::cuda
