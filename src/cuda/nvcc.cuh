#pragma once

/// The only place that uses nvcc's launch syntax and its dynamic shared memory. The tests' emulator
/// replaces this header, annotations.hpp and thrust.cuh, and compiles every other source of the
/// module as it stands.

#include "cuda/grid.hpp"
#include "cuda/status.hpp"

namespace mrts::cuda {

/// A failure is left for cudaGetLastError.
template <class... Parameters, class... Arguments>
void start_kernel(const char* /*name*/, void (*kernel)(Parameters...), const Grid& grid,
                  cudaStream_t stream, const Arguments&... arguments) {
  kernel<<<grid.blocks, grid.threads, grid.shared_bytes, stream>>>(arguments...);
}

/// The Grid::shared_bytes of the block.
__device__ inline double* shared_memory() {
  extern __shared__ double dynamic_shared[];
  return dynamic_shared;
}

}  // namespace mrts::cuda
