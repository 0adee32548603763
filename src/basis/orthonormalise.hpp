#pragma once

#include "backend/columns.hpp"

namespace mrts {

/// These two are those of linalg/tall.hpp, wherever the columns are.
Matrix inner_products(Columns& columns, ColumnRange a, ColumnRange b);
Matrix remove_components(Columns& columns, ColumnRange known, ColumnRange block);

/// The block as it was = known × along_known + (the block as it is) × along_block.
struct Orthonormalised {
  Matrix along_known;
  Matrix along_block;
};

/// Makes `block` orthonormal, and orthogonal to `known`, to rounding. Where the block has too low
/// a rank, its rounding noise is magnified into new directions.
Orthonormalised orthonormalise(Columns& columns, ColumnRange known, ColumnRange block);

}  // namespace mrts
