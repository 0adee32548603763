#pragma once

/// Expected work, in operations at the rate of a large matrix product. The weights come from the
/// `solvers` and `summations` benchmarks; only ratios matter.

#include "backend/radial.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// The same task on each device, by the best method that it has.
struct Cost {
  double cpu = 0;
  double gpu = 0;  ///< Infinite if it has none.
};

/// Finding `count` eigenpairs on `m` knots by a solver other than `automatic`.
double solver_cost(Solver solver, Radial radial, Index m, Index count);

/// Evaluating `functions` splines on `m` knots at `points` points, other than by `automatic`.
double summation_cost(Summation summation, Radial radial, Index m, Index functions, Index points);
/// `wanted`, or if that is `automatic` the cheaper one on the CPU.
Summation choose_summation(Summation wanted, Radial radial, Index m, Index functions, Index points);

}  // namespace mrts
