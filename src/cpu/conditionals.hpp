#pragma once

/// Many small kriging problems at once: the core of Vecchia's approximation. Each SIMD lane takes
/// one target, so the covariances and the Cholesky factors vectorise without any shuffling.

#include "covariance/covariance.hpp"
#include "geometry/neighbours.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {

/// Of ξ at each target given ξ + ε at its neighbours: the mean is Σⱼ weights(j, target) × those.
struct Conditionals {
  Matrix weights;    ///< Zero where there is no neighbour.
  Matrix variances;  ///< A column.
};

/// `points` and `targets` are located. `errors` has the variance of ε at each point.
/// Runs on the calling thread.
Conditionals solve_conditionals(const Kernel& kernel, MatrixView points, MatrixView errors,
                                MatrixView targets, NeighbourView neighbours);

/// out(:, target) += factor × Σⱼ weights(j, target) × columns(:, neighbour j), for packed matrices.
void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out);

/// The covariances of ξ between located points, with a row for each of `a`.
Matrix covariances(const Kernel& kernel, MatrixView a, MatrixView b);

/// Of N among located points, whose ε have the variances `errors`. Rows that the earlier ones
/// explain are left out.
Cholesky factorise_covariances(const Kernel& kernel, MatrixView points, MatrixView errors);

/// Overwrites packed `out` with the covariances of ξ between located `rows` and `cols`, on the
/// calling thread. `rows` is packed too: column-major, with as many rows as `out`.
void fill_covariances(const Kernel& kernel, MatrixView rows, MatrixView cols,
                      MutableMatrixView out);

}  // namespace mrts
