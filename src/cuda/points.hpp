#pragma once

#include "cuda/device_matrix.hpp"
#include "formulas/point_maps.hpp"

namespace mrts::cuda {

/// The very points that the host makes by this recipe.
DeviceMatrix make_points(Resources& gpu, const PointRecipe& recipe);
/// The same from `points` that are there already, by one map or more.
DeviceMatrix map_points(Resources& gpu, DeviceView points, const std::vector<PointMap>& maps);

}  // namespace mrts::cuda
