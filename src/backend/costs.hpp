#pragma once

/// Expected work, in operations at the rate of a large matrix product. The weights come from the
/// `solvers` and `summations` benchmarks; those of the fine-scale term, from profiles of the
/// default fit.

#include "formulas/radial.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// The same task on each device, by the best method that it has.
struct Cost {
  double cpu = 0;
  double gpu = 0;  ///< Infinite if it has none.

  Cost& operator+=(const Cost& more) {
    cpu += more.cpu;
    gpu += more.gpu;
    return *this;
  }
};

/// Finding `count` eigenpairs on `m` knots by a solver other than `automatic`.
double solver_cost(Solver solver, Radial radial, Index m, Index count);

/// Evaluating `functions` splines on `m` knots at `points` points, other than by `automatic`.
double summation_cost(Summation summation, Radial radial, Index m, Index functions, Index points);
/// `wanted`, or if that is `automatic` the cheaper one on the CPU.
Summation choose_summation(Summation wanted, Radial radial, Index m, Index functions, Index points);
/// That on the CPU, and the exact one on a GPU.
Cost evaluation_cost(Summation wanted, Radial radial, Index m, Index functions, Index points);

/// The maximin order of so many points in so many groups, and their trees.
Cost order_cost(Index points, Index groups = 1);
/// The trees alone.
Cost forest_cost(Index points, Index groups = 1);
/// Finding the neighbours of, whitening and summing `terms` terms of Vecchia's likelihood once,
/// each with `columns` columns.
Cost whitening_cost(Index terms, Index neighbours, Index columns);
/// The whole search for the fine-scale parameters, if its largest sample has so many terms.
Cost search_cost(Index terms, Index neighbours, Index columns);
/// Kriging ξ at `points` points from the neighbours among `sites` sites.
Cost kriging_cost(Index points, Index sites);
/// One fast sum at `points` points, over `sites` sites with `columns` columns of weights.
Cost kernel_sums_cost(Index points, Index sites, Index columns);
/// The weights of exact kriging for `columns` replicates at `sites` sites.
Cost exact_weights_cost(Index sites, Index neighbours, Index functions, Index columns);

/// So many draws of ξ at `points` points, given `sites` sites.
Cost drawing_cost(Index points, Index sites, Index draws);

}  // namespace mrts
