#pragma once

#include "cuda/device_matrix.hpp"
#include "formulas/point_maps.hpp"

namespace mrts::cuda {

/// The very points that the host makes by this recipe.
DeviceMatrix make_points(Resources& gpu, const PointRecipe& recipe);

}  // namespace mrts::cuda
