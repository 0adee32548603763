#pragma once

#include "formulas/radial.hpp"
#include "geometry/frame.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Several thin-plate splines on shared knots. With u the point in `frame`, each is
///
///     [1, u] · (a column of `affine`) + Σᵢ φ(‖u − knotᵢ‖) × (row i of a column of `weights`).
///
/// `weights` belongs to the last functions; the first affine_only() have no radial part.
struct Spline {
  Radial radial = Radial::plane;
  Frame frame;
  Matrix knots;          ///< m × d, in `frame`.
  Matrix weights;        ///< m × (size() − affine_only()).
  Matrix affine;         ///< (d + 1) × size(); on the sphere, only the constant's row.
  double tolerance = 0;  ///< The error allowed in evaluating a function, relative to its size.

  [[nodiscard]] Index size() const { return affine.cols(); }
  [[nodiscard]] Index affine_only() const { return size() - weights.cols(); }
  /// The first `count` ≥ affine_only() functions.
  [[nodiscard]] Spline leading(Index count) const;
  /// One spline for each column of `coefficients`: that combination of these functions.
  [[nodiscard]] Spline combined(MatrixView coefficients) const;
};

}  // namespace mrts
