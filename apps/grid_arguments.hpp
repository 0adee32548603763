#pragma once

#include <string>
#include <vector>

#include "geometry/grid.hpp"

namespace mrts::cli {

/// A 2 × d box from text like "xmin,xmax,ymin,ymax".
/// @throws UsageError.
Matrix parse_bounds(const std::string& text, Index dimension);

/// `shape` is like "200x100". Without `bounds`, the grid spans the 2 × d box `extent`.
/// @throws UsageError.
Grid parse_grid(const std::string& shape, const std::string& bounds, MatrixView extent);

/// A row of so many finite numbers, from the pieces of an `option`.
/// @throws UsageError.
Matrix parse_point(const std::vector<std::string>& pieces, Index dimension, const char* option);

}  // namespace mrts::cli
