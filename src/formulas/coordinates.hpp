#pragma once

#include <array>

#include "formulas/radial.hpp"
#include "mrts/matrix.hpp"

/// Before a loop over an array that is to stay in a GPU's registers.
#ifdef __CUDA_ARCH__
#define MRTS_IN_REGISTERS _Pragma("unroll")
#else
#define MRTS_IN_REGISTERS
#endif

namespace mrts {

/// Of a located point: three for space or the sphere, and one for time.
constexpr Index kMostCoordinates = 4;

using Point = std::array<double, kMostCoordinates>;

/// With `coordinate(c)` for each c below `dimension`, and then zeros.
template <class Coordinate>
MRTS_HOST_DEVICE Point make_point(Index dimension, const Coordinate& coordinate) {
  Point point{};
  MRTS_IN_REGISTERS
  for (Index c = 0; c < kMostCoordinates; ++c) point[c] = c < dimension ? coordinate(c) : 0;
  return point;
}

MRTS_HOST_DEVICE inline double squared_distance(const Point& a, const Point& b) {
  double total = 0;
  MRTS_IN_REGISTERS
  for (Index c = 0; c < kMostCoordinates; ++c) total += (a[c] - b[c]) * (a[c] - b[c]);
  return total;
}

}  // namespace mrts
