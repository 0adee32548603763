#pragma once

/// Exact sums Σⱼ φ(‖targetᵢ − sourceⱼ‖) weightⱼ for several sets of weights at once. Φ is made in
/// tiles that are used while still in the L1 cache, and is never stored.
///
/// Weights and sums are packed with one column per point, the transpose of the layout elsewhere.

#include "cpu/simd.hpp"
#include "linalg/packed.hpp"

namespace mrts::cpu {

/// Points with their packed weights, and the packed sums that they receive.
struct Cluster {
  MatrixView points;
  MatrixView weights;
  MutableMatrixView sums;

  [[nodiscard]] Cluster part(Index first, Index count) const {
    return {points.row_block(first, count), weights.col_block(first, count),
            sums.col_block(first, count)};
  }
};

/// sums += weights × Φ(sources, targets).
void add_radial_sums(Radial radial, MatrixView sources, MatrixView weights, MatrixView targets,
                     MutableMatrixView sums);
/// Adds the sums of `a` at `b` and of `b` at `a`, computing each φ once.
void add_mutual_sums(Radial radial, const Cluster& a, const Cluster& b);
/// The same with Φ(a, b) given.
void add_mutual_products(MatrixView phi, const Cluster& a, const Cluster& b);
/// Adds the sums of a cluster at its own points.
void add_own_sums(Radial radial, const Cluster& cluster);

/// Φ(rows, cols) as a matrix, on all threads.
Matrix radial_matrix(Radial radial, MatrixView rows, MatrixView cols);

}  // namespace mrts::cpu
