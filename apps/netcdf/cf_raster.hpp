#pragma once

#include "../raster_file.hpp"
#include "cf_field.hpp"

namespace mrts::cli {

/// Its bands are its times. If `only_cells` are wanted, it has none.
/// @throws InvalidInput unless it is on a grid.
std::unique_ptr<RasterFile> as_raster(CfField field, bool only_cells);

}  // namespace mrts::cli
