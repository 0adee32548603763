#include "basis/orthonormalise.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// Each pass gains seven digits, so three suffice for any block that is not exactly zero.
constexpr int kMostPasses = 8;
// A pass that leaves every direction this much of its squared length has cancelled nothing.
constexpr double kSafeLength = 0.25;

// Replaces B by BUΛ^(−1/2), where B'B = UΛU', and `factor` by Λ^(1/2)U' × factor, so that their
// product is unchanged. Returns the smallest Λ.
double normalise(Columns& columns, ColumnRange block, Matrix& factor) {
  const Eigenpairs gram = all_eigenpairs(inner_products(columns, block, block));
  const double smallest_reliable =
      std::max(64 * kEpsilon * gram.values.front(), std::numeric_limits<double>::min());
  Matrix shrink = gram.vectors;
  Matrix stretch = gram.vectors;
  for (Index j = 0; j < block.count; ++j) {
    const double length = std::sqrt(std::max(gram.values[j], smallest_reliable));
    scale(shrink.col_block(j, 1), 1 / length);
    scale(stretch.col_block(j, 1), length);
  }
  columns.transform(block, shrink);
  factor = product(stretch.transposed(), factor);
  return gram.values.back();
}

}  // namespace

Matrix inner_products(Columns& columns, ColumnRange a, ColumnRange b) {
  Matrix result(a.count, b.count);
  if (!result.empty()) columns.inner_products(a, b, result);
  return result;
}

Matrix remove_components(Columns& columns, ColumnRange known, ColumnRange block) {
  Matrix components = inner_products(columns, known, block);
  if (!components.empty()) columns.subtract(known, components, block.first);
  return components;
}

Orthonormalised orthonormalise(Columns& columns, ColumnRange known, ColumnRange block) {
  Orthonormalised split{Matrix(known.count, block.count), identity(block.count)};
  normalise(columns, block, split.along_block);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    add_product(1, remove_components(columns, known, block), split.along_block, split.along_known);
    if (normalise(columns, block, split.along_block) > kSafeLength) return split;
  }
  throw NumericalError("Lanczos broke down on these knots; use the dense solver");
}

}  // namespace mrts
