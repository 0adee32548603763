#pragma once

#include <cmath>

#include "formulas/coordinates.hpp"

namespace mrts {

constexpr double kSphereRadius = 0.5;

/// Taylor's series of cos x, or with `kPower` = 1 of (sin x)/x. It is exact to rounding up to π/4.
template <int kPower>
MRTS_HOST_DEVICE double trigonometric_series(double x) {
  constexpr int kTerms = 8;
  double total = 1;
  MRTS_IN_REGISTERS
  for (int n = 2 * kTerms + kPower; n > 1; n -= 2)
    total = 1 - x * x * (1.0 / (n * (n - 1))) * total;
  return total;
}

/// Of up to 180 degrees either way. The sines of a host's library and of a GPU's differ in their
/// last bits, and orders on the sphere must not.
MRTS_HOST_DEVICE inline double sine_of(double angle) {
  const double size = std::fabs(angle);
  const double acute = size > 90 ? 180 - size : size;
  const double sine = acute > 45 ? trigonometric_series<0>(kDegree * (90 - acute))
                                 : kDegree * acute * trigonometric_series<1>(kDegree * acute);
  return angle < 0 ? -sine : sine;
}

/// Of up to 270 degrees either way.
MRTS_HOST_DEVICE inline double cosine_of(double angle) {
  return sine_of(90 - std::fabs(angle));
}

/// Coordinate `axis` in space of the point at a longitude and latitude in degrees. Every spelling
/// of one place, at the date line and the poles too, gives exactly the same numbers.
MRTS_HOST_DEVICE inline double on_sphere(double longitude, double latitude, int axis) {
  if (axis == 2) return kSphereRadius * sine_of(latitude);
  if (std::fabs(latitude) == 90) return 0;
  longitude = std::remainder(longitude, 360.0);
  const double angle = longitude == -180 ? 180 : longitude;
  return kSphereRadius * cosine_of(latitude) * (axis == 0 ? cosine_of(angle) : sine_of(angle));
}

}  // namespace mrts
