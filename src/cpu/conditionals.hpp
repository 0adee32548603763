#pragma once

/// Many small kriging problems at once: the core of Vecchia's approximation. Each SIMD lane takes
/// one target, so the covariances and the Cholesky factors vectorise without any shuffling.

#include "covariance/covariance.hpp"
#include "geometry/neighbours.hpp"

namespace mrts {

/// Of ξ at each target given ξ + ε at its neighbours: the mean is Σⱼ weights(j, target) × those.
struct Conditionals {
  Matrix weights;    ///< Zero where there is no neighbour.
  Matrix variances;  ///< A column.
};

/// `points` and `targets` are located by `noise`. `errors` has the variance of ε at each point.
/// Runs on the calling thread.
Conditionals solve_conditionals(const Covariance& covariance, MatrixView points, MatrixView errors,
                                MatrixView targets, NeighbourView neighbours);

/// out(:, target) += factor × Σⱼ weights(j, target) × columns(:, neighbour j), for packed matrices.
void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out);

/// Entry (j, target) is own(:, target) · columns(:, neighbour j), for packed matrices.
Matrix dot_neighbours(MatrixView own, NeighbourView neighbours, MatrixView columns);

}  // namespace mrts
