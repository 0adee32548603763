// Devices, their contexts, and errors.

#include <cuda.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <utility>

#include "cuda/module.hpp"
#include "emulator.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUctx_st {};

namespace mrts::emulator {
namespace {

std::array<CUctx_st, 8> context_handles;

void make_current(int device) {
  state().current_context = device;
  state().contexts.insert(device);
}

CUresult get_context(CUcontext* context) {
  if (should_fail("cuCtxGetCurrent")) return CUDA_ERROR_UNKNOWN;
  const int current = state().current_context;
  *context = current == State::kNoContext ? nullptr : &context_handles.at(current);
  return CUDA_SUCCESS;
}

CUresult set_context(CUcontext context) {
  state().current_context =
      context == nullptr ? State::kNoContext : static_cast<int>(context - context_handles.data());
  return CUDA_SUCCESS;
}

}  // namespace

State& state() {
  // For the tests of programs, which cannot reach the state.
  static State shared = [] {
    State first;
    if (const char* name = std::getenv("MRTS_EMULATED_CARD"))
      first.devices = {
          std::map<std::string, Device>{{"A100", kA100}, {"T4", kT4}, {"P100", kP100}}.at(name)};
    return first;
  }();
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

bool fails_in_context(const char* name) {
  make_current(std::max(state().current_context, 0));
  return state().is_spoilt || should_fail(name);
}

cudaError_t failure(cudaError_t error) {
  return state().last_error = state().is_spoilt ? cudaErrorLaunchFailure : error;
}

cudaError_t begin_launch(const char* name) {
  state().is_spoilt = fails_in_context(name);
  if (state().is_spoilt) return failure();
  const bool has_image =
      state().devices.at(state().current_context).capability >= state().oldest_kernel_image;
  return has_image ? cudaSuccess : failure(cudaErrorNoKernelImageForDevice);
}

}  // namespace mrts::emulator

// Linked ahead of the library, this takes the place of its loader.
const mrts::cuda::Module& mrts::cuda::load_module() {
  return *mrts_cuda_module();
}

using namespace mrts::emulator;

cudaError_t cudaGetLastError() {
  return std::exchange(state().last_error,
                       state().is_spoilt ? cudaErrorLaunchFailure : cudaSuccess);
}

const char* cudaGetErrorString(cudaError_t status) {
  return status == cudaErrorMemoryAllocation ? "out of memory" : "an emulated failure";
}

cudaError_t cudaDriverGetVersion(int* version) {
  *version = state().driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDriverEntryPointByVersion(const char* symbol, void** address,
                                             unsigned /*version*/, unsigned long long /*flags*/,
                                             cudaDriverEntryPointQueryResult* /*result*/) {
  if (should_fail(__func__)) return failure();
  const std::string name = symbol;
  *address = name == "cuCtxGetCurrent"   ? reinterpret_cast<void*>(get_context)
             : name == "cuCtxSetCurrent" ? reinterpret_cast<void*>(set_context)
                                         : nullptr;
  return cudaSuccess;
}

#if CUDART_VERSION < 12050
cudaError_t cudaGetDriverEntryPoint(const char* symbol, void** address, unsigned long long flags,
                                    cudaDriverEntryPointQueryResult* result) {
  return cudaGetDriverEntryPointByVersion(symbol, address, CUDART_VERSION, flags, result);
}
#endif

cudaError_t cudaGetDeviceCount(int* count) {
  if (should_fail(__func__)) return failure();
  if (state().driver_version < CUDART_VERSION) return failure(cudaErrorInsufficientDriver);
  *count = static_cast<int>(state().devices.size());
  return *count > 0 ? cudaSuccess : failure(cudaErrorNoDevice);
}

cudaError_t cudaGetDevice(int* device) {
  if (should_fail(__func__)) return failure();
  *device = std::max(state().current_context, 0);
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (should_fail(__func__)) return failure();
  demand(device >= 0 && device < static_cast<int>(state().devices.size()), "no such device");
  make_current(device);
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  if (should_fail(__func__)) return failure();
  const Device& card = state().devices.at(device);
  static_cast<void>(std::snprintf(properties->name, sizeof properties->name,
                                  "host emulation %d (not a GPU)", device));
  properties->major = card.capability / 10;
  properties->minor = card.capability % 10;
  properties->multiProcessorCount = card.multiprocessors;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  if (should_fail(__func__)) return failure();
  const bool is_clock = attribute == cudaDevAttrClockRate;
  demand(is_clock || attribute == cudaDevAttrSingleToDoublePrecisionPerfRatio,
         "an unsupported attribute");
  const Device& card = state().devices.at(device);
  *value = is_clock ? 1000 * card.megahertz : card.single_to_double;
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
