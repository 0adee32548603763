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

/// The thin-plate radial function of each dimension; the value is the dimension.
enum class Radial {
  line = 1,   ///< r³/12
  plane = 2,  ///< r² log r / (8π)
  space = 3,  ///< −r/8
};

/// Coordinates that a point has under each function.
template <Radial kind>
constexpr int kCoordinates = static_cast<int>(kind);

/// The constant in front of r²√r², r² log r² and √r² respectively.
template <Radial kind>
constexpr double kRadialFactor = kind == Radial::line    ? 1.0 / 12
                                 : kind == Radial::plane ? 1 / (16 * kPi)
                                                         : -1.0 / 8;

/// φ(r), from the squared distance `r2`.
template <Radial kind>
MRTS_HOST_DEVICE inline double radial_value(double r2) {
  if constexpr (kind == Radial::line) {
    return kRadialFactor<kind> * r2 * std::sqrt(r2);
  } else if constexpr (kind == Radial::plane) {
    return r2 > 0 ? kRadialFactor<kind> * r2 * std::log(r2) : 0;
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
    case Radial::space: break;
  }
  return use(std::integral_constant<Radial, Radial::space>{});
}

}  // namespace mrts
