#pragma once

/// The covariance of a pair of points, described once for the host, its vectors and devices.

#include <cmath>

#include "formulas/coordinates.hpp"
#include "formulas/radial.hpp"

namespace mrts {

/// Three that span distances, and in time one that is each place's own. Each may be in two parts,
/// of which one lasts. A variogram may have as many.
constexpr int kMostTerms = 8;
/// Of space.
constexpr Index kMostAxes = kMostCoordinates - 1;

enum class Formula {
  polynomial,  ///< A Matérn term of half-integer smoothness. Only this may depend on time.
  bessel,      ///< One of any smoothness.
  spherical,
  gaussian,
};

/// The trapezoid rule that gives a Matérn correlation of smoothness ν, with nodes h apart.
struct BesselRule {
  double smoothness = 0;
  double step = 0;
  double log_weight = 0;  ///< log(h/Γ(ν)).
  double digamma = 0;     ///< ψ(ν).
  double reach = 0;       ///< The x cosh t beyond which a node adds nothing.
  double growth = 0;      ///< exp h.
  double shrinkage = 0;   ///< exp −h.
  double mirror = 0;      ///< exp −2νh.
};

/// A term as a function of x = rate × r. Formula::polynomial is
/// (c₀ + c₁r + c₂r²) exp(−x − time_rate × lag); the others have only c₀, which is the variance.
struct TermForm {
  double rate = 0;
  double time_rate = 0;
  double value[3] = {};
  double decline[3] = {};  ///< The same for minus the derivative by r.
  Formula formula = Formula::polynomial;
  bool has_own_metric = false;
  unsigned char axes = 0;                    ///< Of that metric.
  double metric[kMostAxes][kMostAxes] = {};  ///< Then r is the length of this times the offset.
  BesselRule bessel = {};
};

/// The covariance of ξ as a function of how two located points lie to each other.
struct Kernel {
  TermForm terms[kMostTerms] = {};
  int count = 0;
  double white = 0;       ///< Shared only at no distance and no lag.
  double variance = 0;    ///< Of all of it.
  bool has_time = false;  ///< Whether the last coordinate is a time, which gives the lag.
  bool is_plain = true;   ///< Whether every term is a polynomial one without a metric of its own.
};

/// A way in which an anisotropy can change. Along it, log r changes by u'Eu/r² for the offset u.
struct Strain {
  static constexpr int kShared = -1;

  /// The lower triangle of the symmetric E, row by row.
  double entries[kMostAxes * (kMostAxes + 1) / 2];
  int term;  ///< Whose own metric it changes; or else all the terms that have none.
};

/// The parameters that derivatives are taken by. In order, they are the logarithms of the white
/// variance, of the error's, and of each term's variance and range, then one for each strain,
/// and then the logarithm of each term's duration and of each term's smoothness, if those are
/// wanted.
struct CovarianceParameters {
  static constexpr Index kMostStrains = kMostTerms * (kMostAxes * (kMostAxes + 1) / 2 - 1);
  static constexpr Index kWhite = 0;
  static constexpr Index kError = 1;

  Index terms = 0;
  Index strains = 0;
  Index durations = 0;
  Index smoothnesses = 0;
  Strain directions[kMostStrains] = {};  ///< Those of one anisotropy follow each other.

  MRTS_HOST_DEVICE static constexpr Index variance(Index term) { return 2 + 2 * term; }
  MRTS_HOST_DEVICE static constexpr Index range(Index term) { return 3 + 2 * term; }
  MRTS_HOST_DEVICE Index strain(Index which) const { return variance(terms) + which; }
  MRTS_HOST_DEVICE Index duration(Index term) const { return strain(strains) + term; }
  MRTS_HOST_DEVICE Index smoothness(Index term) const { return duration(durations) + term; }
  MRTS_HOST_DEVICE Index size() const { return smoothness(smoothnesses); }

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
/// No site's error is taken to be a smaller share of the variance. Without that, rounding makes the
/// covariances of a smooth field indefinite, and the weights grow without bound.
constexpr double kLeastErrorShare = kRedundantShare / 10;
/// Beyond so many e-foldings nothing is left of a term, and no product is yet subnormal.
constexpr double kLongestDecay = 100;

/// The formulas for one number at a time, on the host and in the threads of a GPU.
namespace scalar {

using Real = double;
#define MRTS_FORMULA MRTS_HOST_DEVICE inline
#ifdef __CUDA_ARCH__
#define MRTS_ROUTINE MRTS_HOST_DEVICE __noinline__ inline
#else
#define MRTS_ROUTINE MRTS_FORMULA
#endif

MRTS_FORMULA double splat(double value) {
  return value;
}
MRTS_FORMULA double mul_add(double a, double b, double c) {
  return a * b + c;
}
MRTS_FORMULA double larger(double a, double b) {
  return a < b ? b : a;
}
MRTS_FORMULA double smaller(double a, double b) {
  return a < b ? a : b;
}
MRTS_FORMULA double root(double a) {
  return std::sqrt(a);
}
MRTS_FORMULA double exponential(double x) {
  return x > -kLongestDecay ? std::exp(x) : 0;
}
MRTS_FORMULA double logarithm(double x) {
  return std::log(x);
}
MRTS_FORMULA double where_zero(double r, double value) {
  return r == 0 ? value : 0;
}
MRTS_FORMULA bool any_below(double x, double limit) {
  return x < limit;
}

#include "formulas/terms.inc"
#undef MRTS_FORMULA
#undef MRTS_ROUTINE

}  // namespace scalar

/// Between located points whose coordinates differ by `offset(axis)`.
template <class Offset>
MRTS_HOST_DEVICE double covariance_across(const Kernel& kernel, Index dimension,
                                          const Offset& offset) {
  const Index d = kernel.has_time ? dimension - 1 : dimension;
  scalar::Separation apart{0, kernel.has_time ? std::fabs(offset(d)) : 0, {}};
  for (Index c = 0; c < kMostAxes; ++c) {
    apart.offsets[c] = c < d ? offset(c) : 0;
    apart.distance += apart.offsets[c] * apart.offsets[c];
  }
  apart.distance = std::sqrt(apart.distance);
  return kernel.is_plain ? scalar::plain_covariance_at(kernel, apart.distance, apart.lag)
                         : scalar::covariance_at(kernel, apart);
}

}  // namespace mrts
