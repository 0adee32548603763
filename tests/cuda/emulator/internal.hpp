#pragma once

/// What the emulator's parts ask of each other. Unless they say otherwise, they need the Lock.

#include <chrono>
#include <functional>
#include <mutex>
#include <string>

#include "emulator.hpp"

namespace mrts::emulator {

/// A double or float made of it is a NaN, and an integer is -1.
constexpr unsigned char kNanByte = 0xFF;

/// Never destroyed, since the library may release what it has cached as the process ends.
template <class T>
T& immortal() {
  static T& object = *new T;
  return object;
}

/// Every entry point holds it, so one thread of the host is in the emulator at a time.
class Lock {
  std::lock_guard<std::recursive_mutex> guard_{immortal<std::recursive_mutex>()};
};

/// While one exists, time counts as State::emulation_seconds and not as the host's.
class EmulationTime {
 public:
  EmulationTime();
  EmulationTime(const EmulationTime&) = delete;
  EmulationTime& operator=(const EmulationTime&) = delete;
  ~EmulationTime();

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Errors and contexts.

/// Ends the test program with `message`.
[[noreturn]] void fail(const std::string& message);
inline void demand(bool condition, const char* message) {
  if (!condition) fail(message);
}
/// Counts a call, and says whether it is the one that is to fail.
bool should_fail(const char* name);
/// Creates a context if the thread has none, and returns its device.
int current_device();
/// The CUcontext of a device, or null for HostThread::kNoContext.
void* context_handle(int device);
/// It changes when the device is reset.
unsigned long long context_id(int device);
/// `should_fail` for a call that needs a context.
bool fails_in_context(const char* name);
/// Keeps an error for cudaGetLastError, and returns it.
cudaError_t failure(cudaError_t error = cudaErrorUnknown);

/// Makes `object` the current context's. `destroy` runs when it is released, or the device reset.
void adopt(const void* object, std::function<void()> destroy);
void demand_live(const void* object);
void release(const void* object);

// Counters.

void count_launch(const char* name, unsigned blocks = 0, unsigned threads = 0);
void count_synchronisation();

// Memory.

/// Whether the bytes lie within one allocation of the current device, or one piece that the pool
/// has handed out of it.
bool on_device(const void* start, std::size_t bytes);
bool is_pinned(const void* start, std::size_t bytes);
bool is_managed(const void* start, std::size_t bytes);
/// Whether CUDA knows nothing of the address.
bool is_pageable(const void* address);
cudaPointerAttributes attributes_of(const void* address);

struct Extent {
  const char* start = nullptr;
  std::size_t bytes = 0;
};
/// The array around `address` that the running kernel may use, as of this point in its stream.
/// Empty if there is none.
Extent extent_in_stream(const void* address);

/// While one exists, the memory of the device is accessible.
class DeviceAccess {
 public:
  explicit DeviceAccess(int device);
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  ~DeviceAccess();

 private:
  int device_;
  int outer_device_;
};

// Streams.

/// Queues work that may touch device memory.
void enqueue(cudaStream_t handle, std::function<void()> work);
/// Queues the emulator's own bookkeeping, from any context. If the stream is gone, it runs at once.
void enqueue_note(cudaStream_t handle, int device, std::function<void()> work);
/// Runs what the stream has queued.
void drain(cudaStream_t handle);
void drain_all();

}  // namespace mrts::emulator
