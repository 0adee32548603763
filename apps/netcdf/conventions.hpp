#pragma once

#include "../grid.hpp"
#include "file.hpp"
#include "mrts/model.hpp"

namespace mrts::cli {

/// mean, sd and sd_obs on `grid`, described by the CF conventions.
GridLayout cf_layout(const Model& model, const Grid& grid, bool has_time);

}  // namespace mrts::cli
