// What the emulator exports as a shared library: the driver's functions that the library looks for,
// and the little of CUDA that an application in another language needs.

#include <cstdint>

#include <list>
#include <string>

#include "driver.hpp"
#include "internal.hpp"
#include "mrts/export.h"

using namespace mrts::emulator;

extern "C" {

// NOLINTBEGIN(readability-identifier-naming)
MRTS_API int cuPointerGetAttributes(unsigned count, int* attributes, void** answers,
                                    unsigned long long address) {
  return pointer_attributes(count, attributes, answers, address);
}

MRTS_API int cuCtxGetCurrent(void** context) {
  return current_context(context);
}
// NOLINTEND(readability-identifier-naming)

MRTS_API void emulated_set_device(int device) {
  demand(cudaSetDevice(device) == cudaSuccess, "cudaSetDevice failed");
}

MRTS_API void emulated_reset() {
  cudaDeviceReset();
}

MRTS_API void* emulated_allocate(std::size_t bytes, int is_managed) {
  void* memory = nullptr;
  is_managed != 0 ? cudaMallocManaged(&memory, bytes, cudaMemAttachGlobal)
                  : cudaMalloc(&memory, bytes);
  return memory;
}

MRTS_API void* emulated_stream() {
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  return stream;
}

/// Only a copy to the host waits. A null stream is the legacy one.
MRTS_API void emulated_copy(void* to, const void* from, std::size_t bytes, cudaStream_t stream) {
  const bool is_down = attributes_of(to).type == cudaMemoryTypeUnregistered;
  static std::list<std::string> sources;  // The caller's may have gone when the copy's turn comes.
  if (!is_down) from = sources.emplace_back(static_cast<const char*>(from), bytes).data();
  cudaMemcpyAsync(to, from, bytes, is_down ? cudaMemcpyDeviceToHost : cudaMemcpyHostToDevice,
                  stream != nullptr ? stream : cudaStreamLegacy);
}

/// Makes `later` wait for what `earlier` has queued.
MRTS_API void emulated_order(cudaStream_t earlier, cudaStream_t later) {
  cudaEvent_t event = nullptr;
  cudaEventCreateWithFlags(&event, cudaEventDisableTiming);
  cudaEventRecord(event, earlier);
  cudaStreamWaitEvent(later, event, 0);
  cudaEventDestroy(event);
}

MRTS_API std::int64_t emulated_live_objects() {
  return state().live_objects;
}

/// It grows with every allocation, transfer and wait.
MRTS_API std::int64_t emulated_traffic() {
  return state().allocations + state().synchronisations + state().bytes_up + state().bytes_down;
}
}
