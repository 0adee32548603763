// Devices, their contexts, and errors.

#include <cuda.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <utility>

#include "cuda/module.hpp"
#include "internal.hpp"

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

struct CUctx_st {
  unsigned long long resets = 0;
};

namespace mrts::emulator {
namespace {

std::array<CUctx_st, 8> context_handles;

struct Owned {
  int device = 0;
  std::function<void()> destroy;
};
using OwnedObjects = std::map<const void*, Owned>;

int device_of(CUcontext context) {
  return context == nullptr ? HostThread::kNoContext
                            : static_cast<int>(context - context_handles.data());
}

void make_current(int device) {
  host_thread().context = device;
  state().contexts.insert(device);
}

CUresult get_context(CUcontext* context) {
  const Lock lock;
  if (should_fail("cuCtxGetCurrent")) return CUDA_ERROR_UNKNOWN;
  *context = static_cast<CUcontext>(context_handle(host_thread().context));
  return CUDA_SUCCESS;
}

CUresult set_context(CUcontext context) {
  host_thread().context = device_of(context);
  return CUDA_SUCCESS;
}

CUresult get_context_id(CUcontext context, unsigned long long* id) {
  const Lock lock;
  if (should_fail("cuCtxGetId")) return CUDA_ERROR_UNKNOWN;
  const int device = context == nullptr ? host_thread().context : device_of(context);
  if (device == HostThread::kNoContext) return CUDA_ERROR_INVALID_CONTEXT;
  if (state().contexts.count(device) == 0) return CUDA_ERROR_CONTEXT_IS_DESTROYED;
  *id = context_id(device);
  return CUDA_SUCCESS;
}

CUresult get_device(CUdevice* handle, int device) {
  *handle = device;
  return CUDA_SUCCESS;
}

CUresult get_primary_state(CUdevice device, unsigned* flags, int* is_active) {
  const Lock lock;
  if (should_fail("cuDevicePrimaryCtxGetState")) return CUDA_ERROR_UNKNOWN;
  *flags = 0;
  *is_active = static_cast<int>(state().contexts.count(device));
  return CUDA_SUCCESS;
}

}  // namespace

void fail(const std::string& message) {
  static_cast<void>(std::fprintf(stderr, "CUDA emulator: %s\n", message.c_str()));
  std::abort();
}

bool should_fail(const char* name) {
  if (state().calls++ != state().failing_call) return false;
  state().failed = name;
  return true;
}

int current_device() {
  make_current(std::max(host_thread().context, 0));
  return host_thread().context;
}

void* context_handle(int device) {
  return device == HostThread::kNoContext ? nullptr : &context_handles.at(device);
}

unsigned long long context_id(int device) {
  return 1 + device + context_handles.size() * context_handles.at(device).resets;
}

bool fails_in_context(const char* name) {
  current_device();
  return state().is_spoilt || should_fail(name);
}

cudaError_t failure(cudaError_t error) {
  return host_thread().last_error = state().is_spoilt ? cudaErrorLaunchFailure : error;
}

void adopt(const void* object, std::function<void()> destroy) {
  immortal<OwnedObjects>()[object] = {current_device(), std::move(destroy)};
  ++state().live_objects;
}

void demand_live(const void* object) {
  demand(immortal<OwnedObjects>().count(object) == 1,
         "use of what was never created, is destroyed, or was lost when its device was reset");
}

void release(const void* object) {
  demand_live(object);
  immortal<OwnedObjects>().extract(object).mapped().destroy();
  --state().live_objects;
}

}  // namespace mrts::emulator

// Linked ahead of the library, this takes the place of its loader.
const mrts::cuda::Module& mrts::cuda::load_module() {
  return *mrts_cuda_module();
}

using namespace mrts::emulator;

cudaError_t cudaGetLastError() {
  const Lock lock;
  return std::exchange(host_thread().last_error,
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
  const Lock lock;
  if (should_fail(__func__)) return failure();
  const std::map<std::string, void*> functions = {
      {"cuCtxGetCurrent", reinterpret_cast<void*>(get_context)},
      {"cuCtxGetId", reinterpret_cast<void*>(get_context_id)},
      {"cuCtxSetCurrent", reinterpret_cast<void*>(set_context)},
      {"cuDeviceGet", reinterpret_cast<void*>(get_device)},
      {"cuDevicePrimaryCtxGetState", reinterpret_cast<void*>(get_primary_state)}};
  *address = functions.count(symbol) == 1 ? functions.at(symbol) : nullptr;
  return cudaSuccess;
}

#if CUDART_VERSION < 12050
cudaError_t cudaGetDriverEntryPoint(const char* symbol, void** address, unsigned long long flags,
                                    cudaDriverEntryPointQueryResult* result) {
  return cudaGetDriverEntryPointByVersion(symbol, address, CUDART_VERSION, flags, result);
}
#endif

cudaError_t cudaGetDeviceCount(int* count) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  if (state().driver_version < CUDART_VERSION) return failure(cudaErrorInsufficientDriver);
  *count = static_cast<int>(state().devices.size());
  return *count > 0 ? cudaSuccess : failure(cudaErrorNoDevice);
}

cudaError_t cudaGetDevice(int* device) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  *device = std::max(host_thread().context, 0);
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  demand(device >= 0 && device < static_cast<int>(state().devices.size()), "no such device");
  make_current(device);
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  ++state().descriptions;
  const Device& card = state().devices.at(device);
  static_cast<void>(std::snprintf(properties->name, sizeof properties->name,
                                  "host emulation %d (not a GPU)", device));
  properties->major = card.capability / 10;
  properties->minor = card.capability % 10;
  properties->multiProcessorCount = card.multiprocessors;
  properties->sharedMemPerBlockOptin = card.most_shared_bytes;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  const Device& card = state().devices.at(device);
  const std::map<cudaDeviceAttr, int> values = {
      {cudaDevAttrClockRate, 1000 * card.megahertz},
      {cudaDevAttrComputeCapabilityMajor, card.capability / 10},
      {cudaDevAttrComputeCapabilityMinor, card.capability % 10},
      {cudaDevAttrMaxSharedMemoryPerBlockOptin, card.most_shared_bytes},
      {cudaDevAttrMultiProcessorCount, card.multiprocessors},
      {cudaDevAttrSingleToDoublePrecisionPerfRatio, card.single_to_double}};
  demand(values.count(attribute) == 1, "an unsupported attribute");
  *value = values.at(attribute);
  return cudaSuccess;
}

cudaError_t cudaDeviceReset() {
  const Lock lock;
  const int device = std::max(host_thread().context, 0);
  count_synchronisation();
  drain_all();
  for (const auto& [object, owned] : OwnedObjects(immortal<OwnedObjects>()))
    if (owned.device == device) release(object);
  ++context_handles.at(device).resets;
  state().contexts.erase(device);
  state().is_spoilt = false;
  host_thread().last_error = cudaSuccess;
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
