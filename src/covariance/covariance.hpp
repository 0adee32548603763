#pragma once

/// Everything in an observation that the basis does not carry.

#include <vector>

#include "geometry/frame.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// Each observation costs the cube of its neighbours.
constexpr Index kMostNeighbours = 1000;

/// The covariance N of ξ + ε: Matérn terms and white noise that belong to the field, and
/// measurement error of variance `error` × (the shape of each row).
struct Covariance {
  Frame frame;                    ///< In which distances are taken.
  std::vector<MaternTerm> terms;  ///< Ranges are in the user's units.
  Matrix anisotropy;              ///< Distance is ‖A(s − s*)‖; empty for the identity.
  double white = 0;
  double error = 1;
  Index neighbours = 0;  ///< That each term of the likelihood conditions on.

  /// Whether observations tell of the field beyond the weights.
  [[nodiscard]] bool has_field() const { return !terms.empty() || white > 0; }
  [[nodiscard]] double field_variance() const;
  /// v in N = vD. Whitening is by D, which stays regular when v is zero.
  [[nodiscard]] double variance() const { return field_variance() + error; }
  /// N times `factor`.
  [[nodiscard]] Covariance scaled(double factor) const;

  /// The user's units in one unit of the frame; on the sphere, degrees of arc.
  [[nodiscard]] double unit() const;
  /// Points in the frame, stretched so that plain distance is the right one.
  [[nodiscard]] Matrix stretch(MatrixView in_frame) const;
  [[nodiscard]] Matrix locate(MatrixView points) const { return stretch(frame.apply(points)); }
  /// The covariance of ξ between two located points this far apart.
  [[nodiscard]] double field_covariance(double distance) const;
};

/// A Matérn term of half-integer smoothness as (c₀ + c₁r + c₂r²) exp(−rate × r), for r in the
/// frame.
struct MaternForm {
  MaternForm(const MaternTerm& term, double unit);

  double rate;
  std::array<double, 3> coefficients;
  std::array<double, 3> decline;  ///< The same for minus the derivative by r.
};

}  // namespace mrts
