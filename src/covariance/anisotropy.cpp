#include "covariance/anisotropy.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {
namespace {

// Into coordinates whose axis `from` has been turned by `angle` towards the axis `to`.
Matrix turn(Index from, Index to, double angle) {
  Matrix result = identity(kMostAxes);
  result(from, from) = result(to, to) = std::cos(angle * kDegree);
  result(from, to) = std::sin(angle * kDegree);
  result(to, from) = -result(from, to);
  return result;
}

// Its rows are the axes of an ellipsoid, the main one first.
Matrix axes_at(double direction, double dip, double rotation) {
  return product(turn(1, 2, rotation), product(turn(0, 2, dip), turn(0, 1, 90 - direction)));
}

// The angle of the point (x, y), from 0 to below `period`.
double degrees(double y, double x, double period) {
  constexpr double kRounding = 1e-9;
  const double angle = std::fmod(std::atan2(y, x) / kDegree + 360, period);
  return angle < kRounding || angle > period - kRounding ? 0 : angle;
}

}  // namespace

Matrix relative_to(const Matrix& own, const Matrix& shared) {
  if (shared.empty()) return own;
  // With A = USV', the inverse is VS⁻²V'A'. The columns of AV/S are taken first, to lose no digits.
  auto [stretches, right] = right_singular_pairs(shared);
  for (Index j = 0; j < right.cols(); ++j) scale(right.col_block(j, 1), 1 / stretches[j]);
  return product(product(own, right), product(shared, right).transposed());
}

double mean_stretch(const Matrix& anisotropy) {
  if (anisotropy.empty()) return 1;
  double logarithm = 0;
  for (const double stretch : right_singular_pairs(anisotropy).values)
    logarithm += std::log(stretch);
  return std::exp(logarithm / static_cast<double>(anisotropy.cols()));
}

Strain to_strain(MatrixView symmetric, int term) {
  Strain strain{{}, term};
  for (Index c = 0, entry = 0; c < symmetric.rows(); ++c) {
    for (Index e = 0; e <= c; ++e) strain.entries[entry++] = symmetric(c, e);
  }
  return strain;
}

Matrix anisotropy_of(const Ellipse& ellipse, Index dimension) {
  if (ellipse.empty()) return {};
  const Ellipse all = ellipse.size() == 2 ? Ellipse{ellipse[0], 0, 0, ellipse[1], 1} : ellipse;
  Matrix result = axes_at(all[0], all[1], all[2]);
  for (const Index axis : {1, 2}) scale(result.row_block(axis, 1), 1 / all[2 + axis]);
  return Matrix(result.block(0, 0, dimension, dimension));
}

ScaledEllipse ellipse_of(const Matrix& anisotropy) {
  constexpr double kRound = 1 - 1e-9;
  if (anisotropy.empty()) return {};
  const auto [stretches, axes] = right_singular_pairs(anisotropy);
  const Index main = axes.cols() - 1;
  const double factor = stretches[main];
  if (factor / stretches[0] > kRound) return {{}, factor};
  const double direction = degrees(axes(0, main), axes(1, main), 180);
  if (main == 1) return {{direction, factor / stretches[0]}, factor};
  const Matrix level = product(axes_at(direction, 0, 0), axes);
  const double sign = level(0, main) < 0 ? -1 : 1;
  const double dip = degrees(sign * level(2, main), sign * level(0, main), 360);
  const Matrix tilted = product(axes_at(direction, dip, 0), axes);
  return {{direction, dip, degrees(tilted(2, 1), tilted(1, 1), 180), factor / stretches[1],
           factor / stretches[0]},
          factor};
}

}  // namespace mrts
