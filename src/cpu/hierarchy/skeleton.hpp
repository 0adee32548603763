#pragma once

#include "cpu/hierarchy/cross.hpp"
#include "cpu/hierarchy/surroundings.hpp"

namespace mrts::cpu {

/// A few points inside a box and as many far outside it, such that between any x in the box and
/// any far y
///
///     φ(x, y) ≈ φ(x, outer) Φ(inner, outer)⁻¹ φ(inner, y).
///
/// So weights on the inner points can stand for all the sources in the box, and weights on the
/// outer points for all those far away. One skeleton serves every box of a level.
class Skeleton {
 public:
  /// Has rank 0, for a level so coarse that nothing is far.
  Skeleton() = default;
  /// `tolerance` bounds the error of one value of φ, and decides the rank.
  Skeleton(Radial radial, int level, const Box& root, double tolerance);

  [[nodiscard]] Index rank() const { return inner_.rows(); }
  [[nodiscard]] Matrix inner_points(const Box& box) const { return placed(inner_, box); }
  [[nodiscard]] Matrix outer_points(const Box& box) const { return placed(outer_, box); }

  /// Turns the packed sums of a box's sources at the outer points into weights on the inner ones.
  void to_inner_weights(MutableMatrixView sums) const { cross_.solve(sums); }
  /// Turns the packed sums of far sources at the inner points into weights on the outer ones.
  void to_outer_weights(MutableMatrixView sums) const { cross_.solve_transposed(sums); }

 private:
  [[nodiscard]] Matrix placed(MatrixView points, const Box& box) const;

  Radial radial_ = Radial::plane;
  Cross cross_;
  Matrix inner_;
  Matrix outer_;
};

/// Appends to `skeletons`, in parallel, until it has `levels`.
void extend_skeletons(std::vector<Skeleton>& skeletons, int levels, Radial radial, const Box& root,
                      double tolerance);

}  // namespace mrts::cpu
