// Devices, streams and events.

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <memory>
#include <set>

#include "cuda/module.hpp"
#include "emulator.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUstream_st {
  std::deque<std::function<void()>> queue;

  void step() {
    const std::function<void()> work = std::move(queue.front());
    queue.pop_front();
    mrts::emulator::with_device_access(work);
  }
};

// The latest point at which the event was recorded.
struct CUevent_st {
  cudaStream_t stream = nullptr;
  std::shared_ptr<bool> reached = std::make_shared<bool>(true);

  void wait() const {
    while (!*reached) stream->step();
  }
};

namespace mrts::emulator {
namespace {
std::set<cudaStream_t> streams;
}

State& state() {
  static State shared;
  return shared;
}

bool should_fail(const char* name) {
  if (state().calls++ != state().failing_call) return false;
  state().failed = name;
  return true;
}

void demand(bool condition, const char* message) {
  if (condition) return;
  static_cast<void>(std::fprintf(stderr, "CUDA emulator: %s\n", message));
  std::abort();
}

void enqueue(cudaStream_t stream, std::function<void()> work) {
  demand(streams.count(stream) == 1, "work on the default stream, or on a destroyed one");
  stream->queue.push_back(std::move(work));
}

void drain(cudaStream_t stream) {
  while (!stream->queue.empty()) stream->step();
}

void drain_all() {
  for (cudaStream_t stream : streams) drain(stream);
}

}  // namespace mrts::emulator

// Linked ahead of the library, this takes the place of its loader.
const mrts::cuda::Module& mrts::cuda::load_module() {
  return *mrts_cuda_module();
}

using namespace mrts::emulator;

cudaError_t cudaGetLastError() {
  return cudaSuccess;
}

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorMemoryAllocation ? "out of memory" : "an emulated failure";
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = state().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  if (state().driver_version < CUDART_VERSION) return cudaErrorInsufficientDriver;
  *count = state().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDevice(int* device) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  *device = state().current_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  state().current_device = device;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  static_cast<void>(std::snprintf(properties->name, sizeof properties->name,
                                  "host emulation %d (not a GPU)", device));
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  *stream = *streams.insert(new CUstream_st).first;
  ++state().live_objects;
  ++state().streams_created;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  demand(streams.erase(stream) == 1, "a stream destroyed twice");
  drain(stream);
  delete stream;
  --state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  drain(stream);
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  *event = new CUevent_st;
  ++state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  --state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  *event = {stream, std::make_shared<bool>(false)};
  enqueue(stream, [reached = event->reached] { *reached = true; });
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  enqueue(stream, [point = *event] { point.wait(); });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  if (should_fail(__func__)) return cudaErrorUnknown;
  event->wait();
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
