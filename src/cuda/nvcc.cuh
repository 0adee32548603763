#pragma once

/// The only place that uses nvcc's launch syntax and Thrust's CUDA policy. The tests' emulator
/// replaces this header, and compiles every other source of the module as it stands.

#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include <new>

#include "cuda/status.hpp"

namespace mrts::cuda {

/// A failure is left for cudaGetLastError.
template <class... Parameters, class... Arguments>
void start_kernel(const char* /*name*/, void (*kernel)(Parameters...), unsigned blocks,
                  unsigned threads, cudaStream_t stream, Arguments... arguments) {
  kernel<<<blocks, threads, 0, stream>>>(arguments...);
}

/// Calls `algorithm(policy)` with a policy for `stream`, and turns Thrust's exceptions into a
/// status.
template <class Algorithm>
cudaError_t start_thrust(const char* /*name*/, cudaStream_t stream, Algorithm&& algorithm) {
  try {
    algorithm(thrust::cuda::par_nosync.on(stream));
  } catch (const std::bad_alloc&) {
    return cudaErrorMemoryAllocation;
  } catch (const thrust::system_error& error) {
    return static_cast<cudaError_t>(error.code().value());
  }
  return cudaSuccess;
}

}  // namespace mrts::cuda
