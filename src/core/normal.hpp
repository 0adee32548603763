#pragma once

/// The normal distribution. The functions are of the standard one.

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace mrts {

struct Normal {
  double mean = 0;
  double variance = 0;
};

/// Its 97.5% quantile.
constexpr double kNormal975 = 1.959963984540054;

inline double normal_density(double u) {
  return std::exp(-u * u / 2) / std::sqrt(2 * kPi);
}

inline double normal_cdf(double u) {
  return std::erfc(-u / std::sqrt(2.0)) / 2;
}

/// For 0 < p < 1, by Newton's method on the logarithm of the tail, which is concave.
inline double normal_quantile(double p) {
  constexpr int kSteps = 6;  // Enough for every digit.
  const double tail = std::clamp(std::min(p, 1 - p), 1e-300, 0.5);
  double distance = std::sqrt(-2 * std::log(2 * tail));
  for (int step = 0; step < kSteps; ++step) {
    const double beyond = normal_cdf(-distance);
    distance += std::log(beyond / tail) * beyond / normal_density(distance);
  }
  return p < 0.5 ? -distance : distance;
}

}  // namespace mrts
