#pragma once

/// The small kriging problems of covariance/, one for each thread. They need no barriers.

#include "cuda/launch.cuh"
#include "cuda/scratch.hpp"
#include "formulas/kernel.hpp"
#include "geometry/neighbours.hpp"

namespace mrts::cuda {

/// One thread's doubles, among those of its warp.
struct Slots {
  double* data;

  __device__ Slots operator+(Index count) const { return {data + kWarp * count}; }
  __device__ double operator[](Index i) const { return data[kWarp * i]; }
  __device__ void set(Index i, double value) const { data[kWarp * i] = value; }
};

/// Those of `thread` in what Scratch::reserve gave.
__device__ inline Slots slots_of(const DeviceView& scratch, Index thread) {
  return {scratch.data + thread / kWarp * kWarp * scratch.cols + thread % kWarp};
}

/// The neighbours of one of many targets, whose lists are interleaved likewise.
struct NeighbourLists {
  const Index* rows;
  Index most;
  Index targets;

  __device__ Index operator()(Index j, Index target) const { return rows[j * targets + target]; }
  __device__ Index count(Index target) const {
    Index j = 0;
    while (j < most && (*this)(j, target) != kNoNeighbour) ++j;
    return j;
  }
};

/// Threads that share the columns of one row: 64 bytes of them at a time.
constexpr Index kThreadsPerRow = 8;

using namespace scalar;

__device__ inline double neg_mul_add(double a, double b, double c) {
  return c - a * b;
}
__device__ inline double inverse_root_above(double a, double least) {
  return a > least ? 1 / std::sqrt(a) : 0;
}

#define MRTS_FORMULA __device__ inline
#define MRTS_STEP __device__ inline
#define MRTS_LAMBDA
#define MRTS_UNROLL MRTS_IN_REGISTERS
#include "formulas/conditional.inc"
#include "formulas/term_derivatives.inc"
#undef MRTS_FORMULA
#undef MRTS_STEP
#undef MRTS_LAMBDA
#undef MRTS_UNROLL

/// Gives a conditional its rows, of which the last is the target: `coordinate(row, axis)` of each,
/// located, and the `error(row)` of the others.
template <class Coordinate, class ErrorOf>
__device__ void load_conditional(const Conditional& conditional, const Coordinate& coordinate,
                                 const ErrorOf& error) {
  for (Index j = 0; j <= conditional.size(); ++j) {
    for (Index c = 0; c < conditional.dimension(); ++c)
      conditional.point(j).set(c, coordinate(j, c));
    conditional.errors().set(j, j < conditional.size() ? error(j) : 0);
  }
}

/// Of the target's value given the others, once that is solved, if it has this `error`.
__device__ inline double value_variance(const Conditional& conditional, const Kernel& kernel,
                                        double error) {
  return larger(conditional.variance()[0] + error, kRedundantShare * kernel.variance);
}

}  // namespace mrts::cuda
