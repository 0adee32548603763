#pragma once

/// The covariance of a pair of points, described once for the host, its vectors and devices.

#include <cmath>

#include "backend/radial.hpp"

namespace mrts {

constexpr int kMostTerms = 3;

/// A Matérn term of half-integer smoothness as (c₀ + c₁r + c₂r²) exp(−rate × r).
struct MaternForm {
  double rate = 0;
  double value[3] = {};
  double decline[3] = {};  ///< The same for minus the derivative by r.
};

/// The covariance of ξ as a function of the distance between located points.
struct Kernel {
  MaternForm terms[kMostTerms] = {};
  int count = 0;
  double white = 0;     ///< Shared only at distance zero.
  double variance = 0;  ///< Of all of it.
};

/// Beyond so many e-foldings nothing is left of a term, and no product is yet subnormal.
constexpr double kLongestDecay = 100;

MRTS_HOST_DEVICE inline double quadratic(const double* c, double r) {
  return c[0] + r * (c[1] + r * c[2]);
}
MRTS_HOST_DEVICE inline double decay(double rate, double r) {
  return rate * r < kLongestDecay ? std::exp(-rate * r) : 0;
}
MRTS_HOST_DEVICE inline double where_zero(double r, double value) {
  return r == 0 ? value : 0;
}

using Real = double;
#define MRTS_FORMULA MRTS_HOST_DEVICE inline
#include "covariance/matern_formulas.inc"
#undef MRTS_FORMULA

}  // namespace mrts
