#pragma once

#include "formulas/radial.hpp"
#include "mrts/matrix.hpp"

namespace mrts::cpu {

/// What differs between the radial functions. The counts are from the `solvers` and `summations`
/// benchmarks; the slacks leave measured errors at a quarter to a half of the tolerance.
struct Tuning {
  double intrinsic_dimension = 0;
  /// The unit ball's volume over (2π)^d, times the scale of φ's transform to the power d/4.
  double weyl_constant = 0;
  /// The most knots in a leaf: where the work between neighbours balances that between
  /// pseudo-observations.
  Index operator_leaf = 0;
  Index evaluator_leaf = 0;
  /// The tolerance on a value of φ is this many times what the worst case would allow. The errors
  /// are largest only at the nearest far points, and alternate in sign.
  double operator_slack = 0;
  double evaluator_slack = 0;
  /// Values of φ per knot in one product, and in preparing any hierarchy.
  double entries_per_knot = 0;
  double entries_to_prepare = 0;
  /// The flat operator serves up to so many knots m, with its own slack. Its largest cluster, and
  /// its values of φ per knot, are these times ∛m.
  Index most_for_flat = 0;
  double flat_slack = 0;
  double flat_leaf = 0;
  double flat_entries = 0;
};

/// The split operator serves up to so many knots in space, where it may take 1 GiB.
constexpr Index kMostForSplit = 16'000;

constexpr Tuning tuning_for(Radial radial) {
  switch (radial) {
    case Radial::line: return {1, 1 / kPi, 48, 16, 1, 1, 150, 2e6};
    case Radial::plane: return {2, 1 / (4 * kPi), 160, 32, 100, 100, 1800, 1e7};
    case Radial::sphere: return {2, 0.46, 128, 48, 100, 100, 7000, 5e7, 100'000, 1, 9, 90};
    case Radial::space: break;
  }
  return {3, 0.04, 2000, 250, 300, 300, 33'000, 1e9, 100'000, 1, 12, 650};
}

}  // namespace mrts::cpu
