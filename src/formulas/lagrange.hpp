#pragma once

/// Interpolation from Chebyshev's points, for the host and the threads of a GPU.

#include <array>
#include <cmath>

#include "core/constants.hpp"
#include "formulas/radial.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Beyond so many points, rounding exceeds the error of interpolation.
constexpr Index kHighestOrder = 16;

/// Chebyshev's points on [−1, 1], and the leading coefficient of Lagrange's polynomial for each.
struct LagrangeRule {
  double points[kHighestOrder] = {};
  double leading[kHighestOrder] = {};
};

/// By the number of points.
inline const std::array<LagrangeRule, kHighestOrder + 1>& lagrange_rules() {
  static const auto rules = [] {
    std::array<LagrangeRule, kHighestOrder + 1> all;
    for (Index n = 1; n <= kHighestOrder; ++n) {
      for (Index i = 0; i < n; ++i)
        all[n].points[i] = std::cos(kPi * (static_cast<double>(i) + 0.5) / static_cast<double>(n));
      for (Index i = 0; i < n; ++i) {
        all[n].leading[i] = 1;
        for (Index j = 0; j < n; ++j)
          all[n].leading[i] /= j == i ? 1 : all[n].points[i] - all[n].points[j];
      }
    }
    return all;
  }();
  return rules;
}

/// Lagrange's polynomials of the `rule` of `count` points from `low` to `high`, at so many
/// `places`. Polynomial k at place i is the product of the factors before its own, which goes to
/// `before(k, i, product)`, and of those after it, which then goes to `after` likewise.
template <Index lanes, class Before, class After>
MRTS_HOST_DEVICE void factor_lagrange(const LagrangeRule& rule, int count, double low, double high,
                                      const double* places, const Before& before,
                                      const After& after) {
  const double factor = count > 1 ? 2 / (high - low) : 0;
  double x[lanes] = {};
  double run[lanes] = {};
  for (Index i = 0; i < lanes; ++i) x[i] = factor * (places[i] - low) - 1;
  for (double& product : run) product = 1;
  for (int k = 0; k < count; ++k) {
    for (Index i = 0; i < lanes; ++i) {
      before(k, i, run[i] * rule.leading[k]);
      run[i] *= x[i] - rule.points[k];
    }
  }
  for (double& product : run) product = 1;
  for (int k = count - 1; k >= 0; --k) {
    for (Index i = 0; i < lanes; ++i) {
      after(k, i, run[i]);
      run[i] *= x[i] - rule.points[k];
    }
  }
}

}  // namespace mrts
