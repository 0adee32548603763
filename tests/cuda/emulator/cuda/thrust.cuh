#pragma once

/// Takes the place of src/cuda/thrust.cuh.

#include <thrust/execution_policy.h>

#include "cuda/resources.hpp"
#include "emulator.hpp"

namespace mrts::cuda {

template <class Algorithm>
cudaError_t start_thrust(const char* name, Resources& gpu, const Algorithm& algorithm) {
  if (emulator::begin_launch(name) == cudaSuccess)
    emulator::enqueue(gpu.stream(), [=] { algorithm(thrust::device); });
  return cudaGetLastError();
}

}  // namespace mrts::cuda
