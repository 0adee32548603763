#pragma once

/// Takes the place of src/cuda/launch.cuh, and supplies what nvcc would.

#include <thrust/execution_policy.h>

#include "cuda/status.hpp"
#include "emulator.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier): the names are CUDA's.
#undef __shared__
#undef __launch_bounds__
#define __shared__ static
#define __launch_bounds__(threads)
#define __syncthreads ::mrts::emulator::barrier
#define blockIdx ::mrts::emulator::block_index
#define threadIdx ::mrts::emulator::thread_index
// NOLINTEND(bugprone-reserved-identifier)

namespace mrts::cuda {

template <class... Parameters, class... Arguments>
void launch(const char* name, void (*kernel)(Parameters...), unsigned blocks, unsigned threads,
            cudaStream_t stream, Arguments... arguments) {
  check(emulator::should_fail(name) ? cudaErrorLaunchFailure : cudaSuccess, name);
  emulator::demand(blocks > 0 && threads > 0 && threads <= 1024, "an invalid launch configuration");
  emulator::enqueue(stream,
                    [=] { emulator::run_grid(blocks, threads, [&] { kernel(arguments...); }); });
}

template <class Algorithm>
void run_thrust(const char* name, cudaStream_t stream, Algorithm&& algorithm) {
  check(emulator::should_fail(name) ? cudaErrorLaunchFailure : cudaSuccess, name);
  emulator::enqueue(stream, [&] { algorithm(thrust::device); });
  emulator::drain(stream);
}

}  // namespace mrts::cuda
