#pragma once

#include <thrust/system/cuda/execution_policy.h>
#include <thrust/system_error.h>

#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Calls `algorithm(policy)` with a policy that queues it on the stream and takes its temporaries
/// from the pool. It must capture by value and return nothing, since nobody waits for it.
template <class Algorithm>
cudaError_t start_thrust(const char* /*name*/, Resources& gpu, const Algorithm& algorithm) {
  struct Temporaries {
    using value_type = char;  // NOLINT(readability-identifier-naming)
    Resources& gpu;
    char* allocate(std::ptrdiff_t bytes) {
      return static_cast<char*>(gpu.allocate(bytes).release());
    }
    void deallocate(char* memory, std::size_t bytes) { Resources::Release{&gpu, bytes}(memory); }
  } temporaries{gpu};
  try {
    algorithm(thrust::cuda::par_nosync(temporaries).on(gpu.stream()));
  } catch (const thrust::system_error& error) {
    return static_cast<cudaError_t>(error.code().value());
  }
  return cudaSuccess;
}

}  // namespace mrts::cuda
