#pragma once

#include <array>

#include "formulas/coordinates.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

using Point = std::array<double, kMostCoordinates>;

/// Row `i` of `points`, with zeros for the coordinates that it lacks.
inline Point point_at(MatrixView points, Index i) {
  Point point{};
  for (Index c = 0; c < points.cols(); ++c) point[c] = points(i, c);
  return point;
}

}  // namespace mrts
