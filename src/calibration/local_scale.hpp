#pragma once

/// Where a field is rougher, kriging keeps nearly the same weights and has larger errors. So the
/// local scale a(s) multiplies the error of the stationary prediction, and leaves its mean alone.

#include <optional>

#include "core/job.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// Each `variance` here is that of a stationary prediction, with the noise unless that is known.
struct LocalScale {
  /// log a is a combination of its working functions, kept within the range that it has at the
  /// sites. None if a is 1.
  std::optional<Basis> basis = {};
  Matrix coefficients = {};
  double least = 0;
  double greatest = 0;
  double usual_variance = 1;  ///< Among the sites.
  double fading = 0;          ///< How fast a loses its hold on variances above the usual one.
  double known_error = 0;     ///< Its typical variance, which no scale changes.

  [[nodiscard]] bool is_constant() const { return !basis; }
  /// a, as a column. It is known only near the sites, and returns to 1 far from them.
  [[nodiscard]] Matrix at(MatrixView points, const Job& job) const;

  /// The share of a variance that does not come from known errors.
  [[nodiscard]] double own_share(double variance) const;
  /// The share of that which a² multiplies. The rest is of long ranges, which may be stationary.
  [[nodiscard]] double local_share(double variance) const;
  /// What its sd is multiplied by, for a replicate of this `size` where the scale is `a`.
  [[nodiscard]] double factor(double variance, double a, double size = 1) const;
};

/// What becomes of a unit variance if a `share` of it is multiplied by `factor`.
constexpr double partly_scaled(double share, double factor) {
  return 1 - share + share * factor;
}

}  // namespace mrts
