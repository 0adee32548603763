#pragma once

#include "mrts/matrix.hpp"

namespace mrts {

/// One pass of Gram–Schmidt: subtracts from `block` its parts along the orthonormal columns
/// `known`, and returns them as coefficients.
Matrix remove_components(MatrixView known, MutableMatrixView block);

/// The block as it was = known × along_known + (the block as it is) × along_block.
struct Orthonormalised {
  Matrix along_known;
  Matrix along_block;
};

/// Makes `block` orthonormal, and orthogonal to `known`, to rounding. Where the block has too low
/// a rank, its rounding noise is magnified into new directions.
Orthonormalised orthonormalise(MatrixView known, MutableMatrixView block);

}  // namespace mrts
