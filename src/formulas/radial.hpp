#pragma once

/// The radial functions φ, for host and device code alike.

#include <cmath>
#include <type_traits>

#include "core/constants.hpp"

#ifdef __CUDACC__
#define MRTS_HOST_DEVICE __host__ __device__
#else
#define MRTS_HOST_DEVICE
#endif

namespace mrts {

/// The thin-plate radial function of each domain; in flat space, the value is the dimension.
enum class Radial {
  line = 1,   ///< r³/12
  plane = 2,  ///< r² log r / (8π)
  space = 3,  ///< −r/8
  /// Li₂(cos²(θ/2)) − π²/6, on a sphere of diameter 1, where r = sin(θ/2). The paper's convention
  /// adds 1, which Q removes and which would only cost digits between close points.
  sphere = 4,
};

constexpr Radial radial_for(long dimension, bool on_sphere) {
  return on_sphere ? Radial::sphere : static_cast<Radial>(dimension);
}

/// Coordinates that a point has under each function.
template <Radial kind>
constexpr int kCoordinates = kind == Radial::sphere ? 3 : static_cast<int>(kind);

/// The constant in front of r²√r², r² log r² and √r² respectively.
template <Radial kind>
constexpr double kRadialFactor = kind == Radial::line    ? 1.0 / 12
                                 : kind == Radial::plane ? 1 / (16 * kPi)
                                                         : -1.0 / 8;

/// The coefficient of u^(2k + 1) below: a Bernoulli number over a factorial.
MRTS_HOST_DEVICE constexpr double dilogarithm_term(int k) {
  constexpr double kOddTerms[] = {1,
                                  1.0 / 36,
                                  -1.0 / 3600,
                                  1.0 / 211680,
                                  -1.0 / 10886400,
                                  1.0 / 526901760,
                                  -691.0 / 16999766784000,
                                  1.0 / 1120863744000};
  return kOddTerms[k];
}
constexpr int kDilogarithmTerms = 8;

/// Li₂(1 − exp(−u)) for 0 ≤ u ≤ log 2.
MRTS_HOST_DEVICE inline double dilogarithm(double u) {
  double odd = 0;
#ifdef __CUDA_ARCH__
#pragma unroll
#endif
  for (int k = kDilogarithmTerms - 1; k >= 0; --k) odd = odd * u * u + dilogarithm_term(k);
  return u * (odd - u / 4);
}

/// φ(r), from the squared distance `r2`.
template <Radial kind>
MRTS_HOST_DEVICE inline double radial_value(double r2) {
  if constexpr (kind == Radial::line) {
    return kRadialFactor<kind> * r2 * std::sqrt(r2);
  } else if constexpr (kind == Radial::plane) {
    return r2 > 0 ? kRadialFactor<kind> * r2 * std::log(r2) : 0;
  } else if constexpr (kind == Radial::sphere) {
    // Euler's reflection formula keeps the argument of Li₂ below ½.
    if (r2 > 0.5) return dilogarithm(-std::log(r2)) - kPi * kPi / 6;
    return r2 > 0 ? -std::log(r2) * std::log1p(-r2) - dilogarithm(-std::log1p(-r2)) : 0;
  } else {
    return kRadialFactor<kind> * std::sqrt(r2);
  }
}

/// Calls `use` with `radial` as a compile-time constant, `decltype(argument)::value`.
template <class Use>
decltype(auto) with_radial(Radial radial, Use&& use) {
  switch (radial) {
    case Radial::line: return use(std::integral_constant<Radial, Radial::line>{});
    case Radial::plane: return use(std::integral_constant<Radial, Radial::plane>{});
    case Radial::sphere: return use(std::integral_constant<Radial, Radial::sphere>{});
    case Radial::space: break;
  }
  return use(std::integral_constant<Radial, Radial::space>{});
}

}  // namespace mrts
