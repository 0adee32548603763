#pragma once

/// A stand-in for the CUDA runtime, cuBLAS and cuSOLVER that runs the module's unmodified sources
/// on the host. It checks their logic. It is not a GPU, and says nothing of speed.
///
/// It is stricter than hardware. Device memory starts as NaN, ends at a guard page, and faults when
/// host code touches it; every pointer and extent is checked; and a stream does nothing until
/// something waits for it, so a missing synchronisation gives wrong numbers.

#include <cuda_runtime_api.h>

#include <functional>
#include <string>

namespace mrts::emulator {

/// What tests may set, and observe.
struct State {
  bool reverse_threads = false;
  int devices = 2;
  int driver_version = CUDART_VERSION;
  int current_device = 0;
  std::size_t memory = std::size_t{1} << 30U;
  bool corrupt_eigenvectors = false;

  long calls = 0;          ///< Those that can fail, so far.
  long failing_call = -1;  ///< The one that is to.
  std::string failed;      ///< Its name, once it has.

  long live_objects = 0;  ///< Allocations, streams, events and handles.
  long streams_created = 0;
  std::size_t bytes_up = 0;
  std::size_t bytes_down = 0;
};
State& state();

// The rest serves the emulator's own parts.

/// Counts a call, and says whether it is the one that is to fail.
bool should_fail(const char* name);
/// Ends the test program with `message` unless `condition` holds.
void demand(bool condition, const char* message);
/// Whether the bytes lie within one device allocation.
bool on_device(const void* start, std::size_t bytes);

/// Queues work that may touch device memory.
void enqueue(cudaStream_t stream, std::function<void()> work);
/// Runs what `stream` has queued.
void drain(cudaStream_t stream);
void drain_all();
/// Runs `work` with device memory accessible.
void with_device_access(const std::function<void()>& work);

/// Runs `thread` for each thread of a grid, on fibers so that barriers work.
void run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread);
void barrier();
extern uint3 block_index;
extern uint3 thread_index;

}  // namespace mrts::emulator
