#pragma once

/// Kernels that test the interpreter and its checker, and are no part of the library.

#include <cuda_runtime_api.h>

#include <cmath>
#include <cstdint>

#ifdef __CUDACC__
#define MRTS_PROBE __host__ __device__ inline
#else
#define MRTS_PROBE inline
#endif

namespace mrts::probes {

constexpr int kFunctions = 20;

/// Between them, these use most of the instructions in CUDA's mathematical library.
MRTS_PROBE void evaluate_functions(double x, double* out) {
  const double size = fabs(x);
  const double values[kFunctions] = {exp(x),
                                     log(size),
                                     sqrt(size),
                                     pow(size, 0.37),
                                     sin(x),
                                     cos(x),
                                     tan(x),
                                     atan2(x, 0.3),
                                     asin(x / (1 + size)),
                                     lgamma(size),
                                     erfc(x),
                                     log1p(size),
                                     expm1(x),
                                     tanh(x),
                                     cbrt(x),
                                     fmod(x, 0.7),
                                     floor(x),
                                     hypot(x, 2.0),
                                     fmin(x, 1.0),
                                     static_cast<float>(x)};
  for (int i = 0; i < kFunctions; ++i) out[i] = values[i];
}

/// Integers of all sizes and both signs, folded into one.
MRTS_PROBE std::uint64_t mix_integers(std::int64_t x) {
  const auto bits = static_cast<std::uint64_t>(x);
  const auto low = static_cast<std::int32_t>(x);
  const std::int64_t values[] = {x / 7,
                                 x % 1001,
                                 x / (low | 1),
                                 low / 3,
                                 low >> (bits & 31U),
                                 static_cast<std::int8_t>(x >> 9),
                                 static_cast<std::uint16_t>(x) * 3,
                                 std::int64_t{low} * low,
                                 static_cast<std::int64_t>(bits << 13U | bits >> 51U),
                                 x < low ? x : low,
                                 static_cast<std::int64_t>(0.3 * low)};
  std::uint64_t result = 0;
  for (const std::int64_t value : values) result = result * 31 + value;
  return result;
}

/// Each of these runs a thread for each number.
void launch_functions(const double* x, int count, double* out, cudaStream_t stream);
void launch_integers(const std::int64_t* x, int count, std::uint64_t* out, cudaStream_t stream);

constexpr int kCollectives = 8;
/// One block of 64 threads, each of which gives kCollectives numbers.
void launch_collectives(std::int64_t* out, cudaStream_t stream);

enum class Conduct {
  orderly,
  no_block_barrier,
  warp_barrier_across_warps,
  shuffle_for_barrier,
  half_warp_barrier_across_halves,
  overwrites_what_others_read,
  blocks_share_a_word,
  reads_beside_atomics,
  reads_unwritten,
  beyond_static_shared,
  beyond_dynamic_shared,
  beyond_global,
  misaligned
};
constexpr int kConductWords = 200;
/// Two blocks of 64 threads, which use kConductWords numbers.
void launch_conduct(Conduct conduct, int* words, cudaStream_t stream);

}  // namespace mrts::probes
