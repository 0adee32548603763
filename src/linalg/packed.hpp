#pragma once

/// A matrix product for operands that are small or thin. BLAS first copies its operands into a
/// layout of its own, which for these costs as much as the arithmetic.
///
/// A *packed* matrix is column-major with a multiple of kLanes rows, so that no vector loop over it
/// needs a remainder.

#include "mrts/matrix.hpp"

namespace mrts {

/// Doubles in the widest vector.
constexpr Index kLanes = 8;

/// `by_rows` transposed, with zeros up to a multiple of kLanes rows.
Matrix pack(MatrixView by_rows);
/// The inverse of pack: as many rows of `packed` as `by_rows` has columns.
void unpack(MatrixView packed, MutableMatrixView by_rows);

/// c += a b for packed `a` and `c`, and any `b`, on the calling thread.
void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c);
/// The same with only some `columns` of `a`, one for each row of `b`.
void add_packed_product(MatrixView a, const Index* columns, MatrixView b, MutableMatrixView c);
/// c += a'b for packed `a` and `b`, and any `c`, on the calling thread.
void add_transposed_product(MatrixView a, MatrixView b, MutableMatrixView c);

/// Overwrites packed `a`, whose top square is the lower triangle of G = LL', with L and the rest
/// times L⁻ᵀ, on the calling thread. Column j becomes zero unless its pivot exceeds `least`(j).
/// `a` has a multiple of kLanes columns.
void factorise_packed(MutableMatrixView a, const double* least);

/// x ← x L⁻ᵀ for packed `x` and such a factor, on the calling thread.
void solve_packed(MatrixView lower, MutableMatrixView x);
/// x ← x L⁻¹, likewise.
void solve_packed_transposed(MatrixView lower, MutableMatrixView x);

}  // namespace mrts
