#pragma once

#include <utility>

#include "formulas/point_maps.hpp"

namespace mrts {

/// Points, with the recipe that they came by. A GPU that has its source makes them again from
/// that, and need not be sent them.
class MappedPoints {
 public:
  /// It owns `points` only if they are a temporary Matrix. Others must outlive it, and all that is
  /// mapped from it.
  MappedPoints(MatrixView points) : view_(points), recipe_{points} {}
  MappedPoints(const Matrix& points) : MappedPoints(points.view()) {}
  MappedPoints(Matrix&& points) : own_(std::move(points)), view_(own_), recipe_{view_} {}
  /// `points` that are the `chosen` rows of `source`. The source and the list must outlive it.
  MappedPoints(MappedPoints points, MatrixView source, const std::vector<Index>& chosen);
  MappedPoints(MappedPoints&&) = default;

  [[nodiscard]] MappedPoints then(const PointMap& map) const;

  [[nodiscard]] MatrixView view() const { return view_; }
  [[nodiscard]] const PointRecipe& recipe() const { return recipe_; }
  /// Gives up the points. Their memory does not move, so view() and recipe() can still be used for
  /// as long as the result lives.
  [[nodiscard]] Matrix release() { return own_.empty() ? Matrix(view_) : std::move(own_); }

 private:
  Matrix own_;
  MatrixView view_;
  PointRecipe recipe_;
};

/// `matrix` is square.
LinearMap linear_map(MatrixView matrix);

}  // namespace mrts
