#pragma once

/// Products with matrices of many rows and few columns. BLAS divides a product among threads by
/// its result, which here is tiny or thin; these divide the rows instead.

#include "mrts/matrix.hpp"

namespace mrts {

/// a'b.
Matrix inner_products(MatrixView a, MatrixView b);
/// a'a, both triangles.
Matrix tall_gram(MatrixView a);
/// c += factor × a b.
void add_tall_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c);
/// One pass of Gram–Schmidt: subtracts from `block` its parts along the orthonormal columns
/// `known`, and returns them as coefficients.
Matrix remove_components(MatrixView known, MutableMatrixView block);
/// Overwrites the first `b.cols()` columns of `a` with a b.
void transform_columns(MutableMatrixView a, MatrixView b);

}  // namespace mrts
