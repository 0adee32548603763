#pragma once

/// The covariance of a pair of points, described once for the host, its vectors and devices.

#include <cmath>

#include "backend/radial.hpp"
#include "geometry/point_tree.hpp"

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

/// The parameters that derivatives are taken by. In order, they are the logarithms of the white
/// variance, of the error's, and of each term's variance and range, and then one for each strain.
struct CovarianceParameters {
  static constexpr Index kMostStrains = kMostCoordinates * (kMostCoordinates + 1) / 2 - 1;
  static constexpr Index kWhite = 0;
  static constexpr Index kError = 1;

  Index terms = 0;
  Index strains = 0;
  /// Symmetric matrices E. Along one, the offset u between two located points changes by Eu.
  double strain_entries[kMostStrains][kMostCoordinates][kMostCoordinates] = {};

  MRTS_HOST_DEVICE static constexpr Index variance(Index term) { return 2 + 2 * term; }
  MRTS_HOST_DEVICE static constexpr Index range(Index term) { return 3 + 2 * term; }
  MRTS_HOST_DEVICE Index strain(Index which) const { return variance(terms) + which; }
  MRTS_HOST_DEVICE Index size() const { return strain(strains); }

  /// Where a kernel keeps its totals of the gradient, of the information with the scale, and of the
  /// information for l ≤ k; and how many they are.
  MRTS_HOST_DEVICE static Index gradient_total(Index k) { return k; }
  MRTS_HOST_DEVICE Index scale_total(Index k) const { return size() + k; }
  MRTS_HOST_DEVICE Index information_total(Index k, Index l) const {
    return 2 * size() + k * (k + 1) / 2 + l;
  }
  MRTS_HOST_DEVICE Index totals() const { return information_total(size(), 0); }
};

/// A neighbour whose own variance the earlier ones explain to within this share is left out, and no
/// conditional variance is taken to be smaller: the rest would be rounding.
constexpr double kRedundantShare = 1e-12;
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
