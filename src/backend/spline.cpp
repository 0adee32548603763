#include "backend/spline.hpp"

#include "linalg/products.hpp"

namespace mrts {

Spline Spline::leading(Index count) const {
  return {radial,
          frame,
          knots,
          Matrix(weights.col_block(0, count - affine_only())),
          Matrix(affine.col_block(0, count)),
          tolerance};
}

Spline Spline::combined(MatrixView coefficients) const {
  return {radial,
          frame,
          knots,
          product(weights, coefficients.row_block(affine_only(), weights.cols())),
          product(affine, coefficients),
          tolerance};
}

}  // namespace mrts
