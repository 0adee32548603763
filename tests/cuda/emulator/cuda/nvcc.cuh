#pragma once

/// Takes the place of src/cuda/nvcc.cuh, and supplies what nvcc would.

#include <thrust/execution_policy.h>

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
#define threadIdx ::mrts::emulator::thread_index
// NOLINTEND(clang-diagnostic-reserved-*)

namespace mrts::cuda {

template <class... Parameters, class... Arguments>
void start_kernel(const char* name, void (*kernel)(Parameters...), unsigned blocks,
                  unsigned threads, cudaStream_t stream, Arguments... arguments) {
  emulator::demand(blocks > 0 && threads > 0 && threads <= 1024, "an invalid launch configuration");
  if (emulator::begin_launch(name) != cudaSuccess) return;
  emulator::enqueue(stream,
                    [=] { emulator::run_grid(blocks, threads, [&] { kernel(arguments...); }); });
}

// Thrust, too, judges its launches by the thread's last error.
template <class Algorithm>
cudaError_t start_thrust(const char* name, cudaStream_t stream, Algorithm&& algorithm) {
  if (emulator::begin_launch(name) == cudaSuccess) {
    emulator::enqueue(stream, [&] { algorithm(thrust::device); });
    emulator::drain(stream);
  }
  return cudaGetLastError();
}

}  // namespace mrts::cuda
