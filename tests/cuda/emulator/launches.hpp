#pragma once

/// Launches, whose failures are left for cudaGetLastError.

#include <cuda_runtime_api.h>

#include <functional>
#include <initializer_list>
#include <memory>

#include "internal.hpp"
#include "threads.hpp"

namespace mrts::emulator {

/// `kernel` is the address by which cudaFuncSetAttribute knows it.
cudaError_t queue_grid(const char* name, const void* kernel, Shape shape, cudaStream_t stream,
                       std::unique_ptr<Body> body, std::size_t static_shared_bytes = 0);

/// Queues a library's kernels, which use `arrays`.
void queue_algorithm(const char* name, cudaStream_t stream, std::initializer_list<Extent> arrays,
                     std::function<void()> work);

}  // namespace mrts::emulator
