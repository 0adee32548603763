#pragma once

/// A launch is judged by the thread's last error, so one that an earlier call of ours left there is
/// cleared first. The module has its own copy of CUDA's runtime, so the application's last error is
/// out of its reach. An error that has spoilt the context stays, and is reported.

#include <utility>

#include "core/views.hpp"
#include "cuda/device_array.hpp"
#include "cuda/nvcc.cuh"
#include "cuda/resources.hpp"

namespace mrts::cuda {

template <class... Parameters, class... Arguments>
void launch(Resources& gpu, const char* name, void (*kernel)(Parameters...), const Grid& grid,
            const Arguments&... arguments) {
  if (grid.blocks == 0) return;
  cudaGetLastError();
  // The attribute is the kernel's, in all threads, so it is only ever set to one value.
  if (grid.shared_bytes > kUsualSharedBytes) {
    MRTS_CALL(cudaFuncSetAttribute, reinterpret_cast<const void*>(kernel),
              cudaFuncAttributeMaxDynamicSharedMemorySize,
              static_cast<int>(gpu.most_shared_bytes()));
  }
  start_kernel(name, kernel, grid, gpu.stream(), arguments...);
  check(cudaGetLastError(), name);
}

/// In a block of a kernel whose threads each work alone.
constexpr int kThreads = 128;
/// On a multiprocessor. Left to itself, ptxas spills registers to make room for more.
constexpr int kLeastBlocks = 2;

/// For at least `count` threads, in blocks of kThreads.
inline Grid grid_for(Index count, std::size_t shared_bytes = 0) {
  return {static_cast<unsigned>(ceil_div(count, kThreads)), kThreads, shared_bytes};
}

/// For a kernel whose blocks take turns. If the card has too little shared memory for the `grid`,
/// returns as much global memory for each block instead, and launches no more than that allows.
inline DeviceArray<double> spill_if_needed(Resources& gpu, Grid& grid) {
  if (grid.shared_bytes <= kUsualSharedBytes || grid.shared_bytes <= gpu.most_shared_bytes())
    return {};
  const std::size_t bytes = std::exchange(grid.shared_bytes, 0);
  grid.blocks = static_cast<unsigned>(gpu.block_size(grid.blocks, static_cast<double>(bytes)));
  return {gpu, static_cast<Index>(grid.blocks * bytes / sizeof(double))};
}

__device__ inline Index thread_number() {
  return Index{blockIdx.x} * kThreads + threadIdx.x;
}

template <class Body>
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    each_kernel(Index count, const __grid_constant__ Body body) {
  if (const Index i = thread_number(); i < count) body(i);
}

/// Queues `body(i)` for i in [0, count), a thread for each.
template <class Body>
void launch_each(Resources& gpu, const char* name, Index count, const Body& body) {
  launch(gpu, name, each_kernel<Body>, grid_for(count), count, body);
}

}  // namespace mrts::cuda
