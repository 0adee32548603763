#pragma once

#include <cmath>

#include "formulas/radial.hpp"

namespace mrts {

constexpr double kSphereRadius = 0.5;

// Of degrees. A GPU's sin and cos would keep a table for huge angles in local memory.
#ifdef __CUDA_ARCH__
MRTS_HOST_DEVICE inline double sine_of(double angle) {
  return sinpi(angle / 180);
}
MRTS_HOST_DEVICE inline double cosine_of(double angle) {
  return cospi(angle / 180);
}
#else
MRTS_HOST_DEVICE inline double sine_of(double angle) {
  return std::sin(kDegree * angle);
}
MRTS_HOST_DEVICE inline double cosine_of(double angle) {
  return std::cos(kDegree * angle);
}
#endif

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
