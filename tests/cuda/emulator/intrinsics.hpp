#pragma once

/// What nvcc gives device code without a header.

#include <cuda_runtime_api.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <type_traits>
#include <utility>

#include "threads.hpp"

namespace mrts::emulator {

template <class To, class From>
To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(static_cast<void*>(&to), &from, sizeof to);
  return to;
}

/// `source` counts from the start of the caller's segment of `width` lanes.
template <class T>
[[gnu::always_inline]] inline T shuffle(WarpCall call, unsigned mask, T value, unsigned source,
                                        int width) {
  static_assert(sizeof(T) == 4 || sizeof(T) == 8);
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  if (width < 1 || width > static_cast<int>(kLanes) || (width & (width - 1)) != 0)
    fail_in_kernel("a shuffle's width must be a power of two, up to 32");
  const unsigned lane = (thread_index.x % kLanes & ~(width - 1)) + source;
  return same_bits<T>(static_cast<Bits>(meet_warp(call, mask, same_bits<Bits>(value), lane)));
}

inline unsigned lane_within(int width) {
  return thread_index.x & (width - 1);
}

/// Keeps the compiler from fusing the operation that gave `value` with the next.
inline double rounded(double value) {
#ifdef __x86_64__
  asm("" : "+x"(value));
#else
  asm("" : "+w"(value));
#endif
  return value;
}

template <class T, class... Allowed>
using OneOf = std::enable_if_t<(std::is_same_v<T, Allowed> || ...), T>;
template <class T>
using AtomicBits = OneOf<T, int, unsigned, long long, unsigned long long>;

}  // namespace mrts::emulator

// NOLINTBEGIN(clang-diagnostic-reserved-*,readability-identifier-naming): the names are CUDA's.
#undef __shared__
#undef __launch_bounds__
#undef __grid_constant__
#undef __forceinline__
#define __grid_constant__
#define __shared__ static
#define __launch_bounds__(...)
#define __forceinline__ inline

inline constexpr const uint3& threadIdx = mrts::emulator::thread_index;
inline constexpr const uint3& blockIdx = mrts::emulator::block_index;
inline constexpr const uint3& blockDim = mrts::emulator::block_size;
inline constexpr const uint3& gridDim = mrts::emulator::grid_size;
inline constexpr int warpSize = mrts::emulator::kLanes;

#define MRTS_COLLECTIVE [[gnu::always_inline]] inline

MRTS_COLLECTIVE void __syncthreads(int line = __builtin_LINE()) {
  meet_block(mrts::emulator::BlockCall::barrier, false, line);
}
MRTS_COLLECTIVE int __syncthreads_or(int vote, int line = __builtin_LINE()) {
  return meet_block(mrts::emulator::BlockCall::any, vote != 0, line);
}
MRTS_COLLECTIVE int __syncthreads_and(int vote, int line = __builtin_LINE()) {
  return meet_block(mrts::emulator::BlockCall::all, vote != 0, line);
}
MRTS_COLLECTIVE int __syncthreads_count(int vote, int line = __builtin_LINE()) {
  return meet_block(mrts::emulator::BlockCall::count, vote != 0, line);
}

MRTS_COLLECTIVE void __syncwarp(unsigned mask = ~0U) {
  meet_warp(mrts::emulator::WarpCall::barrier, mask);
}
MRTS_COLLECTIVE unsigned __ballot_sync(unsigned mask, int vote) {
  return meet_warp(mrts::emulator::WarpCall::ballot, mask, vote != 0 ? 1 : 0);
}
MRTS_COLLECTIVE int __any_sync(unsigned mask, int vote) {
  return meet_warp(mrts::emulator::WarpCall::any, mask, vote != 0 ? 1 : 0);
}
MRTS_COLLECTIVE int __all_sync(unsigned mask, int vote) {
  return meet_warp(mrts::emulator::WarpCall::all, mask, vote != 0 ? 1 : 0);
}

template <class T>
MRTS_COLLECTIVE T __shfl_sync(unsigned mask, T value, int source, int width = warpSize) {
  return shuffle(mrts::emulator::WarpCall::shuffle, mask, value, source & (width - 1), width);
}
template <class T>
MRTS_COLLECTIVE T __shfl_down_sync(unsigned mask, T value, unsigned delta, int width = warpSize) {
  const unsigned own = mrts::emulator::lane_within(width);
  const unsigned other = own + delta % warpSize;
  return shuffle(mrts::emulator::WarpCall::shuffle_down, mask, value,
                 other < static_cast<unsigned>(width) ? other : own, width);
}
template <class T>
MRTS_COLLECTIVE T __shfl_up_sync(unsigned mask, T value, unsigned delta, int width = warpSize) {
  const unsigned own = mrts::emulator::lane_within(width);
  return shuffle(mrts::emulator::WarpCall::shuffle_up, mask, value,
                 own >= delta % warpSize ? own - delta % warpSize : own, width);
}
/// It may read an earlier segment, but not a later one.
template <class T>
MRTS_COLLECTIVE T __shfl_xor_sync(unsigned mask, T value, int bits, int width = warpSize) {
  const int lane = static_cast<int>(threadIdx.x % warpSize);
  const int own = lane & (width - 1);
  const int other = (lane ^ (bits & (warpSize - 1))) - (lane - own);
  return shuffle(mrts::emulator::WarpCall::shuffle_xor, mask, value, other < width ? other : own,
                 width);
}

#undef MRTS_COLLECTIVE

inline void __threadfence() {}
inline void __threadfence_block() {}
template <class T>
T __ldg(const T* address) {
  return *address;
}

inline int __popc(unsigned x) {
  return __builtin_popcount(x);
}
inline int __popcll(unsigned long long x) {
  return __builtin_popcountll(x);
}
inline int __ffs(int x) {
  return __builtin_ffs(x);
}
inline int __ffsll(long long x) {
  return __builtin_ffsll(x);
}
inline int __clz(int x) {
  return x == 0 ? 32 : __builtin_clz(x);
}
inline int __clzll(long long x) {
  return x == 0 ? 64 : __builtin_clzll(x);
}

inline long long __double_as_longlong(double x) {
  return mrts::emulator::same_bits<long long>(x);
}
inline double __longlong_as_double(long long x) {
  return mrts::emulator::same_bits<double>(x);
}
inline int __float_as_int(float x) {
  return mrts::emulator::same_bits<int>(x);
}
inline float __int_as_float(int x) {
  return mrts::emulator::same_bits<float>(x);
}
inline unsigned __float_as_uint(float x) {
  return mrts::emulator::same_bits<unsigned>(x);
}
inline float __uint_as_float(unsigned x) {
  return mrts::emulator::same_bits<float>(x);
}

inline double __dmul_rn(double a, double b) {
  return mrts::emulator::rounded(a * b);
}
inline double __dadd_rn(double a, double b) {
  return mrts::emulator::rounded(a) + mrts::emulator::rounded(b);
}
inline double __dsub_rn(double a, double b) {
  return __dadd_rn(a, -b);
}

// Only one thread runs at a time, so every operation is atomic.
template <class T>
T atomicAdd(
    T* address,
    mrts::emulator::OneOf<T, int, unsigned, long long, unsigned long long, float, double> value) {
  T sum = 0;
  if constexpr (std::is_integral_v<T>) {
    __builtin_add_overflow(*address, value, &sum);
  } else {
    sum = *address + value;
  }
  return std::exchange(*address, sum);
}
template <class T>
T atomicMin(T* address, mrts::emulator::AtomicBits<T> value) {
  return std::exchange(*address, T{std::min(*address, value)});
}
template <class T>
T atomicMax(T* address, mrts::emulator::AtomicBits<T> value) {
  return std::exchange(*address, T{std::max(*address, value)});
}
template <class T>
T atomicOr(T* address, mrts::emulator::AtomicBits<T> value) {
  return std::exchange(*address, *address | value);
}
template <class T>
T atomicAnd(T* address, mrts::emulator::AtomicBits<T> value) {
  return std::exchange(*address, *address & value);
}
template <class T>
T atomicExch(T* address, mrts::emulator::AtomicBits<T> value) {
  return std::exchange(*address, value);
}
template <class T>
T atomicCAS(T* address, mrts::emulator::AtomicBits<T> expected,
            mrts::emulator::AtomicBits<T> value) {
  return *address == expected ? std::exchange(*address, value) : *address;
}
// NOLINTEND(clang-diagnostic-reserved-*,readability-identifier-naming)
