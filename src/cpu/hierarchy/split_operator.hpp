#pragma once

/// Φ in space as a part of low rank and a stored remainder, most of it in single precision.
///
/// There φ(s − t) − φ(s − z) − φ(t − z) is the covariance of Brownian motion from any point z.
/// Given its values at some evenly spread knots, those knots screen far ones from each other, and
/// what remains between them is so small that seven digits of it are enough.

#include "cpu/hierarchy/fast_operator.hpp"

namespace mrts::cpu {

/// The most that it can take on `m` knots, which is when no tile is small.
double split_operator_bytes(Index m);

/// `tolerance` bounds the root mean square error of an entry. The low rank is about `rank`.
std::unique_ptr<CountedOperator> split_operator(MatrixView knots, Index rank, double tolerance);

}  // namespace mrts::cpu
