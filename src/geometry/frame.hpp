#pragma once

#include <array>
#include <string_view>

#include "mrts/matrix.hpp"

namespace mrts {

/// The map s ↦ (s − centre)/length from the user's coordinates to those that all arithmetic uses.
struct Frame {
  std::array<double, 3> centre{};
  double length = 1;
  /// Instead, longitude and latitude go to a sphere of diameter 1 around the origin of space.
  bool is_sphere = false;

  static Frame sphere() { return {{}, 1, true}; }
  /// The frame that centres `points` on their mean and fits them in a ball of diameter 1.
  static Frame around(MatrixView points);
  [[nodiscard]] Matrix apply(MatrixView points) const;
  /// @throws InvalidInput if a latitude is beyond ±90°.
  void check(MatrixView points, std::string_view name) const;
};

/// 2 × d: the least and the greatest of each coordinate.
Matrix bounding_box(MatrixView points);

/// X = [1, points], the polynomials of degree at most one, or only the first `count`.
Matrix affine_terms(MatrixView points, Index count = 4);

}  // namespace mrts
