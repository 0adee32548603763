#pragma once

#include "formulas/coordinates.hpp"
#include "formulas/sphere.hpp"

namespace mrts {

/// From the user's coordinates to those of a Frame, as plain data.
struct FrameMap {
  /// Coordinate `c` of row `i` of `points`.
  template <class Points>
  MRTS_HOST_DEVICE double operator()(const Points& points, Index i, Index c) const {
    if (is_sphere && c < 3) return on_sphere(points(i, 0), points(i, 1), static_cast<int>(c));
    return (points(i, is_sphere ? 2 : c) - centre[c]) / lengths[c];
  }

  Index dimension = 0;  ///< Of the result, with any time.
  bool is_sphere = false;
  Point centre = {};
  Point lengths = {1, 1, 1, 1};
};

}  // namespace mrts
