#pragma once

#include <array>

#include "mrts/matrix.hpp"

namespace mrts {

/// The map s ↦ (s − centre)/length from the user's coordinates to those that all arithmetic uses.
struct Frame {
  std::array<double, 3> centre{};
  double length = 1;

  /// The frame that centres `points` on their mean and fits them in a ball of diameter 1.
  static Frame around(MatrixView points);
  [[nodiscard]] Matrix apply(MatrixView points) const;
};

/// 2 × d: the least and the greatest of each coordinate.
Matrix bounding_box(MatrixView points);

/// X = [1, points], the polynomials of degree at most one.
Matrix affine_terms(MatrixView points);

}  // namespace mrts
