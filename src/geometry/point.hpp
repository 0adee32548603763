#pragma once

#include "formulas/coordinates.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Row `i` of `points`, with zeros for the coordinates that it lacks.
inline Point point_at(MatrixView points, Index i) {
  return make_point(points.cols(), [&](Index c) { return points(i, c); });
}

}  // namespace mrts
