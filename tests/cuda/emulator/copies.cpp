// Copies and fills. A download to pageable memory makes the host wait. An upload reads its source
// only when its turn comes, since CUDA promises no more.

#include <cstring>

#include "internal.hpp"

namespace mrts::emulator {
namespace {

struct Rectangle {
  std::size_t extent(std::size_t pitch) const { return (height - 1) * pitch + width; }

  void copy(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch) const {
    for (std::size_t row = 0; row < height; ++row) {
      std::memcpy(static_cast<char*>(to) + row * to_pitch,
                  static_cast<const char*>(from) + row * from_pitch, width);
    }
  }

  std::size_t width = 0;
  std::size_t height = 0;
};

bool on_host(const void* start, std::size_t bytes) {
  return is_pageable(start) || is_pinned(start, bytes) || is_managed(start, bytes);
}

void download_pageable(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                       Rectangle shape, cudaStream_t stream) {
  const DeviceAccess access(current_device());
  enqueue(stream, [] {});  // For its checks, and its place in the order of the default stream.
  drain(stream);
  shape.copy(to, to_pitch, from, from_pitch);
  count_synchronisation();
  host_thread().has_just_downloaded = true;
}

cudaError_t transfer(const char* name, void* to, std::size_t to_pitch, const void* from,
                     std::size_t from_pitch, Rectangle shape, cudaMemcpyKind kind,
                     cudaStream_t stream) {
  const Lock lock;
  if (fails_in_context(name)) return failure();
  if (shape.width > to_pitch || shape.width > from_pitch)
    return failure(cudaErrorInvalidPitchValue);
  if (shape.width == 0 || shape.height == 0) return cudaSuccess;
  const bool is_inferred = kind == cudaMemcpyDefault;
  const bool up = is_inferred ? !on_device(from, 1) : kind == cudaMemcpyHostToDevice;
  const bool down = is_inferred ? !on_device(to, 1) : kind == cudaMemcpyDeviceToHost;
  demand(!(up && down), "a copy from the host to the host");
  demand((up ? on_host : on_device)(from, shape.extent(from_pitch)),
         "a copy from the wrong memory");
  demand((down ? on_host : on_device)(to, shape.extent(to_pitch)), "a copy to the wrong memory");
  if (up) state().bytes_up += shape.width * shape.height;
  if (down) state().bytes_down += shape.width * shape.height;

  if (is_pageable(to)) {
    download_pageable(to, to_pitch, from, from_pitch, shape, stream);
  } else {
    enqueue(stream, [=] { shape.copy(to, to_pitch, from, from_pitch); });
  }
  return cudaSuccess;
}

}  // namespace
}  // namespace mrts::emulator

using namespace mrts::emulator;

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return transfer(__func__, to, bytes, from, bytes, {bytes, 1}, kind, stream);
}

cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                              size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return transfer(__func__, to, to_pitch, from, from_pitch, {width, height}, kind, stream);
}

cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
  const cudaError_t status =
      transfer(__func__, to, bytes, from, bytes, {bytes, 1}, kind, cudaStreamLegacy);
  return status == cudaSuccess ? cudaStreamSynchronize(cudaStreamLegacy) : status;
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t bytes, cudaStream_t stream) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  if (bytes == 0) return cudaSuccess;
  demand(on_device(to, bytes), "a memset of the wrong memory");
  enqueue(stream, [=] { std::memset(to, value, bytes); });
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
