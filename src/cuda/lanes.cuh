#pragma once

/// The searches of a tree on a GPU, where the lanes of a group are the threads of half a warp. They
/// all take the same path. geometry/lanes-inl.hpp says what each of these functions does.

#include <cmath>
#include <cstdint>

#include "cuda/launch.cuh"
#include "formulas/claims.hpp"
#include "formulas/forest_view.hpp"

namespace mrts::cuda::lanes {

using Vector = double;
constexpr Index kVectorsInGroup = 1;
constexpr Index kGroupsInBlock = kThreads / kFan;

__device__ inline unsigned lane() {
  return threadIdx.x % kFan;
}
/// Among those of the grid.
__device__ inline Index group_number() {
  return thread_number() / kFan;
}
/// The group's threads in their warp.
__device__ inline unsigned group_mask() {
  return 0xFFFFU << (threadIdx.x & kFan);
}

__device__ inline bool is_first_lane() {
  return lane() == 0;
}
__device__ inline void meet() {
  __syncwarp(group_mask());
}

template <class Body>
__device__ void share_out(Index count, const Body& body) {
  for (Index i = lane(); i < count; i += kFan) body(i);
  meet();
}

template <class Body>
__device__ void for_each_part(const Body& body) {
  body(0);
}
__device__ inline double part_of(const double* group, Index /*part*/) {
  return group[lane()];
}
__device__ inline void store_part(double value, double* group, Index /*part*/) {
  group[lane()] = value;
}

__device__ inline double splat(double value) {
  return value;
}
__device__ inline double smaller(double a, double b) {
  return a < b ? a : b;
}
__device__ inline double larger(double a, double b) {
  return a < b ? b : a;
}
__device__ inline double mul_add(double a, double b, double c) {
  return std::fma(a, b, c);
}
__device__ inline double select(bool where, double yes, double no) {
  return where ? yes : no;
}
__device__ inline double in_single_precision(double a) {
  return static_cast<float>(a);
}
__device__ inline Index bits_of(double value) {
  return __double_as_longlong(value);
}

__device__ inline double with_last_bits(double a, double b, Index bits) {
  return __longlong_as_double(((bits_of(a) + bits / 2) & ~bits) | (bits_of(b) & bits));
}

/// Gives every lane what `combine` makes of the values of all.
template <class Combine>
__device__ double across_lanes(double value, const Combine& combine) {
  for (int distance = kFan / 2; distance > 0; distance /= 2)
    value = combine(value, __shfl_xor_sync(group_mask(), value, distance));
  return value;
}
__device__ inline double least_lane(double value) {
  return across_lanes(value, [](double a, double b) { return smaller(a, b); });
}
__device__ inline double greatest_lane(double value) {
  return across_lanes(value, [](double a, double b) { return larger(a, b); });
}

/// Other groups may do so at the same time. The value is not negative, so it compares with any
/// double as their bits do.
__device__ inline bool lower_part(double* group, Index /*part*/, bool where, double value) {
  const long long bits = __double_as_longlong(value);
  return where && bits < atomicMin(reinterpret_cast<long long*>(group + lane()), bits);
}

template <class Test>
__device__ unsigned lanes_where(const Test& test) {
  return (__ballot_sync(group_mask(), test(0)) & group_mask()) >> (threadIdx.x & kFan);
}

__device__ inline Index first_lane(unsigned lanes) {
  return __ffs(static_cast<int>(lanes)) - 1;
}

__device__ inline Index store_lanes(const double (&values)[1], unsigned lanes, double* to) {
  if ((lanes >> lane() & 1U) != 0) to[__popc(lanes & ((1U << lane()) - 1))] = values[0];
  return __popc(lanes);
}

__device__ inline void sort_few(const double* keys, Index size, double* sorted) {
  meet();
  share_out(size, [&](Index i) {
    const double own = keys[i];
    int rank = 0;
    for (int j = 0; j < size; ++j) rank += keys[j] < own ? 1 : 0;
    sorted[rank] = own;
  });
}

#define MRTS_FORMULA __device__ inline
#define MRTS_LAMBDA
#include "formulas/tree_walk.inc"
// These two need the last.
#include "formulas/gaps.inc"
#include "formulas/nearest.inc"
#undef MRTS_FORMULA
#undef MRTS_LAMBDA

}  // namespace mrts::cuda::lanes
