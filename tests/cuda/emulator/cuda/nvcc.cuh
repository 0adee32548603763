#pragma once

/// Takes the place of src/cuda/nvcc.cuh, and supplies what nvcc would.

#include <algorithm>
#include <cstring>
#include <utility>

#include "cuda/grid.hpp"
#include "cuda/status.hpp"
#include "emulator.hpp"

// NOLINTBEGIN(clang-diagnostic-reserved-*): the names are CUDA's.
#undef __shared__
#undef __launch_bounds__
#undef __grid_constant__
#define __grid_constant__
#define __shared__ static
#define __launch_bounds__(...)
#define __syncthreads ::mrts::emulator::barrier
#define blockIdx ::mrts::emulator::block_index
#define blockDim (uint3{128, 1, 1})
#define threadIdx ::mrts::emulator::thread_index
// NOLINTEND(clang-diagnostic-reserved-*)

namespace mrts::cuda {

template <class... Parameters, class... Arguments>
void start_kernel(const char* name, void (*kernel)(Parameters...), const Grid& grid,
                  cudaStream_t stream, const Arguments&... arguments) {
  emulator::demand(grid.blocks > 0 && grid.threads > 0 && grid.threads <= 1024,
                   "an invalid launch configuration");
  if (emulator::begin_launch(name) != cudaSuccess) return;
  emulator::enqueue(stream, [=] {
    emulator::run_grid(grid.blocks, grid.threads, [&] { kernel(arguments...); });
  });
}

template <class Number>
Number atomicMax(Number* place, Number value) {
  return std::exchange(*place, std::max(*place, value));
}

inline long long __double_as_longlong(double value) {
  long long bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline double __longlong_as_double(long long bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

}  // namespace mrts::cuda
