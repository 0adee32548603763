// Streams and events.

#include <deque>
#include <map>
#include <memory>
#include <thread>
#include <utility>

#include "internal.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUstream_st {
  int device = 0;
  bool is_blocking = true;  // It takes turns with the legacy stream.
  std::deque<std::function<void()>> queue;
  std::size_t started = 0;

  std::size_t end() const { return started + queue.size(); }

  void run_until(std::size_t point) {
    if (started >= point) return;
    const mrts::emulator::EmulationTime time;
    const mrts::emulator::DeviceAccess access(device);
    while (started < point) {
      const std::function<void()> work = std::move(queue.front());
      queue.pop_front();
      ++started;
      work();
    }
  }
};

// The latest point at which the event was recorded.
struct CUevent_st {
  std::shared_ptr<CUstream_st> stream;
  std::size_t point = 0;

  void wait() const {
    if (stream) stream->run_until(point);
  }
};

namespace mrts::emulator {
namespace {

using StreamPointer = std::shared_ptr<CUstream_st>;
using Streams = std::map<cudaStream_t, StreamPointer>;
// By device and thread. The legacy stream is that of no thread.
using DefaultStreams = std::map<std::pair<int, std::thread::id>, StreamPointer>;

StreamPointer new_stream(int device, bool is_blocking) {
  auto stream = std::make_shared<CUstream_st>();
  stream->device = device;
  stream->is_blocking = is_blocking;
  return immortal<Streams>()[stream.get()] = stream;
}

// Null if there is no such stream.
StreamPointer find_stream(cudaStream_t handle, int device) {
  if (handle == cudaStreamLegacy || handle == cudaStreamPerThread) {
    const auto owner = handle == cudaStreamLegacy ? std::thread::id() : std::this_thread::get_id();
    StreamPointer& stream = immortal<DefaultStreams>()[{device, owner}];
    if (!stream) stream = new_stream(device, true);
    return stream;
  }
  const auto found = immortal<Streams>().find(handle);
  return found == immortal<Streams>().end() ? nullptr : found->second;
}

// A null handle is refused, since it is what a forgotten stream looks like.
StreamPointer live_stream(cudaStream_t handle) {
  StreamPointer stream = find_stream(handle, current_device());
  demand(stream != nullptr, "use of the null stream, or of a destroyed one");
  return stream;
}

void push(const StreamPointer& stream, std::function<void()> work) {
  if (stream->is_blocking) {
    const StreamPointer legacy = find_stream(cudaStreamLegacy, stream->device);
    for (const auto& [handle, other] : immortal<Streams>()) {
      const bool take_turns = (stream == legacy) != (other == legacy) && other->is_blocking &&
                              other->device == stream->device;
      if (take_turns && !other->queue.empty())
        stream->queue.emplace_back([event = CUevent_st{other, other->end()}] { event.wait(); });
    }
  }
  stream->queue.push_back(std::move(work));
}

void count_explicit_wait() {
  if (!std::exchange(host_thread().has_just_downloaded, false)) count_synchronisation();
}

}  // namespace

void enqueue(cudaStream_t handle, std::function<void()> work) {
  const StreamPointer stream = live_stream(handle);
  demand(stream->device == current_device(), "work on the stream of another device");
  host_thread().has_just_downloaded = false;
  push(stream, std::move(work));
}

void enqueue_note(cudaStream_t handle, int device, std::function<void()> work) {
  if (const StreamPointer stream = find_stream(handle, device)) {
    push(stream, std::move(work));
    return;
  }
  const EmulationTime time;
  const DeviceAccess access(device);
  work();
}

void drain(cudaStream_t handle) {
  demand(state().capturing_streams.count(handle) == 0,
         "a wait for a stream that is being captured");
  const StreamPointer stream = live_stream(handle);
  stream->run_until(stream->end());
}

void drain_all() {
  for (const auto& [handle, stream] : immortal<Streams>()) stream->run_until(stream->end());
}

}  // namespace mrts::emulator

using namespace mrts::emulator;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* handle, unsigned flags) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  const StreamPointer stream = new_stream(current_device(), (flags & cudaStreamNonBlocking) == 0);
  *handle = stream.get();
  adopt(*handle, [stream] {
    stream->run_until(stream->end());
    immortal<Streams>().erase(stream.get());
  });
  ++state().streams_created;
  return cudaSuccess;
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithFlags(stream, cudaStreamDefault);
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const Lock lock;
  release(stream);
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const Lock lock;
  if (fails_in_context(__func__)) {
    drain(stream);  // A wait that reports an error leaves nothing queued.
    return failure();
  }
  count_explicit_wait();
  drain(stream);
  return cudaSuccess;
}

cudaError_t cudaDeviceSynchronize() {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  count_synchronisation();
  drain_all();
  return cudaSuccess;
}

cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  live_stream(stream);
  *status = state().capturing_streams.count(stream) == 1 ? cudaStreamCaptureStatusActive
                                                         : cudaStreamCaptureStatusNone;
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  *event = new CUevent_st;
  adopt(*event, [created = *event] { delete created; });
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  const Lock lock;
  release(event);
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t handle) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  demand_live(event);
  const StreamPointer stream = live_stream(handle);
  demand(stream->device == current_device(), "an event on the stream of another device");
  push(stream, [] {});
  *event = {stream, stream->end()};
  return cudaSuccess;
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  demand_live(event);
  enqueue(stream, [point = *event] { point.wait(); });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  demand_live(event);
  count_explicit_wait();
  event->wait();
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
