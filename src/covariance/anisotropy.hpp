#pragma once

/// Geometric anisotropy: a matrix A under which distance is ‖A(s − s*)‖. An empty one is the
/// identity.

#include <vector>

#include "formulas/kernel.hpp"

namespace mrts {

/// What gives the distance under `own` between points that `shared` has already stretched.
Matrix relative_to(const Matrix& own, const Matrix& shared);

/// The factor by which it lengthens a typical distance: the dth root of its determinant.
double mean_stretch(const Matrix& anisotropy);

/// Of a symmetric matrix E, which changes the anisotropy of `term`.
Strain to_strain(MatrixView symmetric, int term);

/// An anisotropy as gstat and GSLIB give it. The main axis keeps its length. Angles are in degrees.
///
/// Two numbers are that axis's direction, clockwise from north, and the range across it as a share
/// of the range along it. Five are the direction, the dip, a rotation about the axis, and two
/// shares.
using Ellipse = std::vector<double>;

/// How many of an ellipse's numbers are angles. They come first.
constexpr Index angles_among(Index numbers) {
  return numbers == 2 ? 1 : numbers == 5 ? 3 : 0;
}

Matrix anisotropy_of(const Ellipse& ellipse, Index dimension);

/// An anisotropy as a multiple of an ellipse's.
struct ScaledEllipse {
  Ellipse ellipse;  ///< Empty if it is a circle.
  double factor = 1;
};

ScaledEllipse ellipse_of(const Matrix& anisotropy);

}  // namespace mrts
