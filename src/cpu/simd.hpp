#pragma once

/// φ between sets of points, compiled for several instruction sets and chosen at run time.

#include "formulas/radial.hpp"
#include "mrts/matrix.hpp"

namespace mrts::cpu {

/// out(i, j) = φ(‖rowsᵢ − colsⱼ‖). `out` is column-major; rows beyond those of `rows` are padding
/// and may be overwritten. Runs on the calling thread.
void fill_radial(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out);

/// The instruction set in use.
const char* simd_name();

}  // namespace mrts::cpu
