#pragma once

/// A stand-in for the CUDA runtime, cuBLAS and cuSOLVER that runs the module's unmodified sources
/// on the host. It checks their logic. It is not a GPU, and says nothing of speed.
///
/// It is stricter than hardware. Device memory starts as NaN, ends at a guard page, and faults when
/// host code touches it; every pointer and extent is checked; and a stream does nothing until
/// something waits for it, so a missing synchronisation gives wrong numbers.

#include <cuda_runtime_api.h>

#include <functional>
#include <set>
#include <string>
#include <vector>

namespace mrts::emulator {

/// What a device reports of itself. It has no bearing on how fast the emulator is.
struct Device {
  int capability = 0;  ///< Ten times the major number, plus the minor.
  int multiprocessors = 0;
  int megahertz = 0;
  int single_to_double = 0;
};
constexpr Device kA100 = {80, 108, 1410, 2};
constexpr Device kT4 = {75, 40, 1590, 32};
constexpr Device kP100 = {60, 56, 1480, 2};

/// What tests may set, and observe.
struct State {
  bool reverse_threads = false;
  std::vector<Device> devices = {kA100, kA100};
  int oldest_kernel_image = 75;
  int driver_version = CUDART_VERSION;
  std::size_t memory = std::size_t{1} << 30U;  ///< Of each device.
  long largest_syevdx = 25'000;                ///< Above it, the workspace query fails.
  bool corrupt_eigenvectors = false;

  static constexpr int kNoContext = -1;
  int current_context = kNoContext;  ///< The device whose context the thread has.
  std::set<int> contexts;            ///< The devices that have one.
  cudaError_t last_error = cudaSuccess;
  /// A failed launch spoils the context: every later call in it fails, and the error stays.
  bool is_spoilt = false;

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
/// The same for a call that needs a context, which it creates if the thread has none.
bool fails_in_context(const char* name);
/// Keeps an error for cudaGetLastError, and returns it.
cudaError_t failure(cudaError_t error = cudaErrorUnknown);
/// Likewise for the start of a kernel.
cudaError_t begin_launch(const char* name);
/// Ends the test program with `message` unless `condition` holds.
void demand(bool condition, const char* message);
/// Whether the bytes lie within one allocation of the current device. Only those are accessible.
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
