#pragma once

/// The standard normal distribution.

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"

namespace mrts {

/// Its 97.5% quantile.
constexpr double kNormal975 = 1.959963984540054;

inline double normal_density(double u) {
  return std::exp(-u * u / 2) / std::sqrt(2 * kPi);
}

inline double normal_cdf(double u) {
  return std::erfc(-u / std::sqrt(2.0)) / 2;
}

/// For 0 < p < 1. By bisection, so not for inner loops.
inline double normal_quantile(double p) {
  constexpr double kFarthest = 40;
  const double tail = std::min(p, 1 - p);
  double distance = 0;
  for (int bit = 1; bit <= 64; ++bit) {
    const double farther = distance + std::ldexp(kFarthest, -bit);
    if (normal_cdf(-farther) > tail) distance = farther;
  }
  return p < 0.5 ? -distance : distance;
}

}  // namespace mrts
