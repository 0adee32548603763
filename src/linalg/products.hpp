#pragma once

/// Matrix products on views. This folder is the only place that includes Eigen, which keeps the
/// rest of the library quick to compile. A result must not overlap an argument.

#include "mrts/matrix.hpp"

namespace mrts {

/// c += factor × a b.
void add_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c);
/// a b.
Matrix product(MatrixView a, MatrixView b);
/// The lower triangle of c += a'a.
void add_gram(MatrixView a, MutableMatrixView c);
/// a'a, both triangles.
Matrix gram(MatrixView a);
/// The lower triangle of c += factor × (a b' + b a'); the upper is left undefined.
void add_symmetric_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c);

/// b ← L⁻¹ b, for the lower triangle L of `lower`.
void solve_lower(MatrixView lower, MutableMatrixView b);
/// b ← L⁻ᵀ b.
void solve_lower_transposed(MatrixView lower, MutableMatrixView b);

/// What stands behind these functions, for people.
const char* linear_algebra_name();

}  // namespace mrts
