#pragma once

/// The two loops in which the CPU path spends its time, compiled for several instruction sets and
/// chosen at run time. Each runs on the calling thread.

#include "backend/radial.hpp"
#include "mrts/matrix.hpp"

namespace mrts::cpu {

/// Doubles in the widest vector. "Packed" views are column-major with a multiple of this many
/// rows, so that no loop over them needs a remainder.
constexpr Index kLanes = 8;

/// out(i, j) = φ(‖rowsᵢ − colsⱼ‖). `out` is column-major; rows beyond those of `rows` are padding
/// and may be overwritten.
void fill_radial(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out);

/// c += a b for packed `a` and `c`, and any `b`. Unlike BLAS it copies nothing first, which is
/// what makes it faster on operands that are already in cache.
void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c);

/// The instruction set in use.
const char* simd_name();

}  // namespace mrts::cpu
