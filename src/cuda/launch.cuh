#pragma once

/// A launch is judged by the thread's last error, so one that was left there earlier, by us or by
/// the caller, is cleared first. An error that has spoilt the context stays, and is reported.

#include "core/views.hpp"
#include "cuda/nvcc.cuh"

namespace mrts::cuda {

template <class... Parameters, class... Arguments>
void launch(const char* name, void (*kernel)(Parameters...), unsigned blocks, unsigned threads,
            cudaStream_t stream, Arguments... arguments) {
  cudaGetLastError();
  start_kernel(name, kernel, blocks, threads, stream, arguments...);
  check(cudaGetLastError(), name);
}

template <class Algorithm>
void run_thrust(const char* name, cudaStream_t stream, Algorithm&& algorithm) {
  cudaGetLastError();
  check(start_thrust(name, stream, algorithm), name);
}

/// In a block of a kernel whose threads each work alone.
constexpr int kThreads = 128;
/// On a multiprocessor. Left to itself, ptxas spills registers to make room for more.
constexpr int kLeastBlocks = 2;

/// Launches such a kernel on at least `count` threads.
template <class... Parameters, class... Arguments>
void launch_each(const char* name, void (*kernel)(Parameters...), Index count, cudaStream_t stream,
                 Arguments... arguments) {
  launch(name, kernel, static_cast<unsigned>(ceil_div(count, kThreads)), kThreads, stream,
         arguments...);
}

__device__ inline Index thread_number() {
  return Index{blockIdx.x} * kThreads + threadIdx.x;
}

}  // namespace mrts::cuda
