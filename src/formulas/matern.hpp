#pragma once

/// The covariance of a pair of points, described once for the host, its vectors and devices.

#include <cmath>

#include "formulas/coordinates.hpp"
#include "formulas/radial.hpp"

namespace mrts {

/// Three that span distances, and in time one that is each place's own. Each may be in two parts,
/// of which one lasts.
constexpr int kMostTerms = 8;

/// A Matérn term of half-integer smoothness as (c₀ + c₁r + c₂r²) exp(−rate × r − time_rate × lag).
struct MaternForm {
  double rate = 0;
  double time_rate = 0;
  double value[3] = {};
  double decline[3] = {};  ///< The same for minus the derivative by r.
};

/// The covariance of ξ as a function of the distance and the lag between located points.
struct Kernel {
  MaternForm terms[kMostTerms] = {};
  int count = 0;
  double white = 0;       ///< Shared only at no distance and no lag.
  double variance = 0;    ///< Of all of it.
  bool has_time = false;  ///< Whether the last coordinate is a time, which gives the lag.
};

/// The parameters that derivatives are taken by. In order, they are the logarithms of the white
/// variance, of the error's, and of each term's variance and range, then one for each strain,
/// and in time the logarithm of each term's duration.
struct CovarianceParameters {
  static constexpr Index kMostStrains = kMostCoordinates * (kMostCoordinates + 1) / 2 - 1;
  static constexpr Index kWhite = 0;
  static constexpr Index kError = 1;

  Index terms = 0;
  Index strains = 0;
  Index durations = 0;
  /// Symmetric matrices E. Along one, the offset u between two located points changes by Eu.
  double strain_entries[kMostStrains][kMostCoordinates][kMostCoordinates] = {};

  MRTS_HOST_DEVICE static constexpr Index variance(Index term) { return 2 + 2 * term; }
  MRTS_HOST_DEVICE static constexpr Index range(Index term) { return 3 + 2 * term; }
  MRTS_HOST_DEVICE Index strain(Index which) const { return variance(terms) + which; }
  MRTS_HOST_DEVICE Index duration(Index term) const { return strain(strains) + term; }
  MRTS_HOST_DEVICE Index size() const { return duration(durations); }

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
MRTS_HOST_DEVICE inline double decay(const MaternForm& form, double r, double lag) {
  const double x = form.rate * r + form.time_rate * lag;
  return x < kLongestDecay ? std::exp(-x) : 0;
}

MRTS_HOST_DEVICE inline double where_zero(double r, double value) {
  return r == 0 ? value : 0;
}

using Real = double;
#define MRTS_FORMULA MRTS_HOST_DEVICE inline
#include "formulas/matern_formulas.inc"
#undef MRTS_FORMULA

/// Between located points whose coordinates differ by `offset(axis)`.
template <class Offset>
MRTS_HOST_DEVICE double covariance_across(const Kernel& kernel, Index dimension,
                                          const Offset& offset) {
  const Index d = kernel.has_time ? dimension - 1 : dimension;
  double r2 = 0;
  for (Index c = 0; c < d; ++c) r2 += offset(c) * offset(c);
  return covariance_at(kernel, std::sqrt(r2), kernel.has_time ? std::fabs(offset(d)) : 0);
}

}  // namespace mrts
