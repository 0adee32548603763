#include "basis/orthonormalise.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/tall.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// Each pass gains seven digits, so three suffice for any block that is not exactly zero.
constexpr int kMostPasses = 8;
// A pass that leaves every direction this much of its squared length has cancelled nothing.
constexpr double kSafeLength = 0.25;

// Replaces B by BUΛ^(−1/2), where B'B = UΛU', and `factor` by Λ^(1/2)U' × factor, so that their
// product is unchanged. Returns the smallest Λ.
double normalise(MutableMatrixView block, Matrix& factor) {
  const Eigenpairs gram = all_eigenpairs(tall_gram(block));
  const double smallest_reliable =
      std::max(64 * kEpsilon * gram.values.front(), std::numeric_limits<double>::min());
  Matrix shrink = gram.vectors;
  Matrix stretch = gram.vectors;
  for (Index j = 0; j < block.cols(); ++j) {
    const double length = std::sqrt(std::max(gram.values[j], smallest_reliable));
    scale(shrink.col_block(j, 1), 1 / length);
    scale(stretch.col_block(j, 1), length);
  }
  transform_columns(block, shrink);
  factor = product(stretch.transposed(), factor);
  return gram.values.back();
}

}  // namespace

Matrix remove_components(MatrixView known, MutableMatrixView block) {
  Matrix components = inner_products(known, block);
  add_tall_product(-1, known, components, block);
  return components;
}

Orthonormalised orthonormalise(MatrixView known, MutableMatrixView block) {
  Orthonormalised split{Matrix(known.cols(), block.cols()), identity(block.cols())};
  normalise(block, split.along_block);
  for (int pass = 0; pass < kMostPasses; ++pass) {
    add_product(1, remove_components(known, block), split.along_block, split.along_known);
    if (normalise(block, split.along_block) > kSafeLength) return split;
  }
  throw NumericalError("Lanczos broke down on these knots; use the dense solver");
}

}  // namespace mrts
