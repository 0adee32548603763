#pragma once

#include <variant>
#include <vector>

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

/// A square matrix times each point. A matrix product may round a row differently by its position;
/// here equal points stay equal.
struct LinearMap {
  template <class Points>
  MRTS_HOST_DEVICE double operator()(const Points& points, Index i, Index c) const {
    double total = 0;
    for (Index j = 0; j < dimension; ++j) {
      if (matrix[c][j] != 0) total += matrix[c][j] * points(i, j);
    }
    return total;
  }

  Index dimension = 0;
  double matrix[kMostCoordinates][kMostCoordinates] = {};
};

using PointMap = std::variant<FrameMap, LinearMap>;

/// Some rows of a matrix in the host's memory, taken through maps in turn. Every back end makes the
/// very same points of it.
struct PointRecipe {
  MatrixView source;
  const Index* chosen = nullptr;  ///< A permutation of its rows; null to leave them in place.
  std::vector<PointMap> maps = {};
};

}  // namespace mrts
