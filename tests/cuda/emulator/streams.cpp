// Streams and events.

#include <deque>
#include <memory>
#include <set>

#include "emulator.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUstream_st {
  int device = mrts::emulator::state().current_context;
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

void enqueue(cudaStream_t stream, std::function<void()> work) {
  demand(streams.count(stream) == 1, "work on the default stream, or on a destroyed one");
  demand(stream->device == state().current_context, "work on the stream of another device");
  stream->queue.push_back(std::move(work));
}

void drain(cudaStream_t stream) {
  if (stream->queue.empty()) return;
  with_device_access([&] {
    while (!stream->queue.empty()) stream->step();
  });
}

void drain_all() {
  for (cudaStream_t stream : streams) drain(stream);
}

}  // namespace mrts::emulator

using namespace mrts::emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  if (fails_in_context(__func__)) return failure();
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
  if (fails_in_context(__func__)) return failure();
  drain(stream);
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  if (fails_in_context(__func__)) return failure();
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
  if (fails_in_context(__func__)) return failure();
  *event = {stream, std::make_shared<bool>(false)};
  enqueue(stream, [reached = event->reached] { *reached = true; });
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  if (fails_in_context(__func__)) return failure();
  enqueue(stream, [point = *event] { point.wait(); });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  if (fails_in_context(__func__)) return failure();
  event->wait();
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
