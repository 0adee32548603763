#pragma once

/// A stand-in for the CUDA runtime, cuBLAS and cuSOLVER that runs the module's unmodified sources
/// on the host. It checks their logic. It is not a GPU, and says nothing of speed.
///
/// It is stricter than hardware. Device memory starts as NaN, ends at a guard page, and faults when
/// host code touches it; every pointer and extent is checked; and a stream does nothing until
/// something waits for it, so a missing synchronisation gives wrong numbers.
///
/// Programs, which cannot reach the state, read the environment:
///   MRTS_EMULATED_CARD    A100, H100, T4 or P100
///   MRTS_EMULATED_MEMORY  the card's, in MiB; 16 GiB by default
///   MRTS_EMULATED_ORDER   forward or reverse
///   MRTS_EMULATOR_REPORT  a file for the counters, as JSON, at exit

#include <cuda_runtime_api.h>

#include <map>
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
  int most_shared_bytes = 64 << 10;  ///< For a block whose kernel asks for it.
};
constexpr Device kH100 = {90, 132, 1980, 2, 227 << 10};
constexpr Device kA100 = {80, 108, 1410, 2, 163 << 10};
constexpr Device kT4 = {75, 40, 1590, 32, 64 << 10};
constexpr Device kP100 = {60, 56, 1480, 2, 48 << 10};

/// Two blocks for each multiprocessor of an H100.
constexpr unsigned kBlocksOfWideLaunch = 2 * kH100.multiprocessors;

/// What the runtime keeps for each thread of the host.
struct HostThread {
  static constexpr int kNoContext = -1;
  int context = kNoContext;  ///< The device whose context the thread has.
  cudaError_t last_error = cudaSuccess;
  bool has_just_downloaded = false;
};

struct KernelCounts {
  long launches = 0;
  long threads = 0;
};

/// What tests may set, and observe.
struct State {
  bool reverse_threads = false;
  std::vector<Device> devices = {kA100, kA100};
  int oldest_kernel_image = 75;
  int driver_version = CUDART_VERSION;
  std::size_t memory = std::size_t{1} << 30U;  ///< Of each device.
  long largest_syevdx = 25'000;                ///< Above it, the workspace query fails.
  bool corrupt_eigenvectors = false;
  std::set<cudaStream_t> capturing_streams;  ///< Said to be captured. Nobody may wait for them.

  std::map<long, HostThread> host_threads;  ///< Reached through `host_thread`.
  std::set<int> contexts;                   ///< The devices that have one.
  /// A failed launch spoils the context: every later call in it fails, and the error stays.
  bool is_spoilt = false;

  long calls = 0;          ///< Those that can fail, so far.
  long failing_call = -1;  ///< The one that is to.
  std::string failed;      ///< Its name, once it has.

  long live_objects = 0;  ///< Allocations, streams, events and handles.
  long streams_created = 0;
  long descriptions = 0;  ///< Calls of cudaGetDeviceProperties, which is slow.
  long allocations = 0;  ///< Of memory of any kind, and of the libraries' handles, which hold some.
  /// Calls that make the host wait. A wait straight after a download is the download's own.
  long synchronisations = 0;
  std::size_t bytes_up = 0;
  std::size_t bytes_down = 0;
  std::size_t peak_bytes = 0;  ///< Allocated on one device.

  long launches = 0;  ///< A call of Thrust, cuBLAS or cuSOLVER is one, of no threads.
  long threads = 0;
  long threads_in_wide_launches = 0;
  std::map<std::string, KernelCounts> kernels;

  double emulation_seconds = 0;  ///< Spent on a GPU's work, and on the emulator's own checks.
};
State& state();
/// The calling thread's part of the state.
HostThread& host_thread();

/// The counters, as JSON.
std::string report();

}  // namespace mrts::emulator
