#pragma once

#include "../grid.hpp"
#include "../outputs.hpp"
#include "file.hpp"
#include "mrts/model.hpp"

namespace mrts::cli {

/// The `outputs` on `grid`, described by the CF conventions.
GridLayout cf_layout(const Model& model, const Grid& grid, bool has_time, const Outputs& outputs);

}  // namespace mrts::cli
