#pragma once

#include <cmath>

#include "formulas/radial.hpp"

namespace mrts {

constexpr double kSphereRadius = 0.5;

/// Coordinate `axis` in space of the point at a longitude and latitude in degrees. Every spelling
/// of one place, at the date line and the poles too, gives exactly the same numbers.
MRTS_HOST_DEVICE inline double on_sphere(double longitude, double latitude, int axis) {
  if (axis == 2) return kSphereRadius * std::sin(kDegree * latitude);
  if (std::fabs(latitude) == 90) return 0;
  longitude = std::remainder(longitude, 360.0);
  const double angle = kDegree * (longitude == -180 ? 180 : longitude);
  return kSphereRadius * std::cos(kDegree * latitude) *
         (axis == 0 ? std::cos(angle) : std::sin(angle));
}

}  // namespace mrts
