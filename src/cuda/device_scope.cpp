#include "cuda/device_scope.hpp"

#include "cuda/status.hpp"

namespace mrts::cuda {
namespace {

// The runtime hands out the driver's functions, so that the module need not link the driver.
template <class Function>
Function* driver_function(const char* name) {
  void* address = nullptr;
#if CUDART_VERSION >= 12050
  MRTS_CALL(cudaGetDriverEntryPointByVersion, name, &address, 12000, cudaEnableDefault, nullptr);
#else
  MRTS_CALL(cudaGetDriverEntryPoint, name, &address, cudaEnableDefault, nullptr);
#endif
  if (address == nullptr) throw DeviceError(std::string("the NVIDIA driver lacks ") + name);
  return reinterpret_cast<Function*>(address);
}

void check_driver(CUresult status, const char* call) {
  if (status != CUDA_SUCCESS) throw DeviceError(std::string(call) + " failed on the GPU");
}

CUcontext thread_context() {
  CUcontext context = nullptr;
  check_driver(driver_function<CUresult(CUcontext*)>("cuCtxGetCurrent")(&context),
               "cuCtxGetCurrent");
  return context;
}

// None if the thread's context has been reset, and not used since.
std::optional<ContextId> thread_context_id() {
  ContextId id = 0;
  const CUresult status =
      driver_function<CUresult(CUcontext, ContextId*)>("cuCtxGetId")(nullptr, &id);
  if (status == CUDA_ERROR_CONTEXT_IS_DESTROYED || status == CUDA_ERROR_INVALID_CONTEXT) return {};
  check_driver(status, "cuCtxGetId");
  return id;
}

bool has_primary_context(int device) {
  CUdevice handle = 0;
  check_driver(driver_function<CUresult(CUdevice*, int)>("cuDeviceGet")(&handle, device),
               "cuDeviceGet");
  unsigned flags = 0;
  int is_active = 0;
  const auto get_state =
      driver_function<CUresult(CUdevice, unsigned*, int*)>("cuDevicePrimaryCtxGetState");
  check_driver(get_state(handle, &flags, &is_active), "cuDevicePrimaryCtxGetState");
  return is_active != 0;
}

}  // namespace

int count_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  if (status == cudaSuccess || status == cudaErrorNoDevice)
    throw NoGpu("no CUDA device is present");
  if (status == cudaErrorInsufficientDriver) {
    // The same status stands for a driver that is absent and for one that is old.
    int version = 0;
    MRTS_CALL(cudaDriverGetVersion, &version);
    if (version == 0) throw NoGpu("no NVIDIA driver is installed");
    throw DeviceError("the NVIDIA driver supports CUDA " + std::to_string(version / 1000) +
                      ", and the module needs " + std::to_string(CUDART_VERSION / 1000));
  }
  throw DeviceError(std::string("the NVIDIA driver is not usable: cudaGetDeviceCount gave ") +
                    cudaGetErrorString(status));
}

int chosen_device(const GpuOptions& options) {
  const int count = count_devices();
  if (options.index >= count) {
    throw DeviceError("there is no CUDA device " + std::to_string(options.index) +
                      "; this machine has " + std::to_string(count));
  }
  int device = options.index;
  if (device < 0) MRTS_CALL(cudaGetDevice, &device);
  return device;
}

Card describe_card(int device) {
  cudaDeviceProp properties{};
  MRTS_CALL(cudaGetDeviceProperties, &properties, device);
  int kilohertz = 0;
  int ratio = 0;
  MRTS_CALL(cudaDeviceGetAttribute, &kilohertz, cudaDevAttrClockRate, device);
  MRTS_CALL(cudaDeviceGetAttribute, &ratio, cudaDevAttrSingleToDoublePrecisionPerfRatio, device);
  // Multiply-adds in single precision, for each multiprocessor and cycle.
  const double lanes = 10 * properties.major + properties.minor <= 80 ? 64 : 128;
  return {properties.name,
          2e3 * kilohertz * properties.multiProcessorCount * lanes / std::max(ratio, 1)};
}

ContextId current_context_id() {
  if (const std::optional<ContextId> id = thread_context_id()) return *id;
  throw DeviceError("the thread's CUDA context has been destroyed");
}

std::optional<ContextId> live_context_id(int device) {
  if (thread_context() != nullptr && chosen_device({}) == device) return thread_context_id();
  if (!has_primary_context(device)) return {};
  const DeviceScope scope({device});
  return thread_context_id();
}

DeviceScope::DeviceScope(const GpuOptions& options) {
  const int device = chosen_device(options);
  set_context_ = driver_function<CUresult(CUcontext)>("cuCtxSetCurrent");
  callers_ = thread_context();
  int current = 0;
  MRTS_CALL(cudaGetDevice, &current);
  // A context of the caller's own on that device stays, since the caller's stream belongs to it.
  if (callers_ == nullptr || current != device) MRTS_CALL(cudaSetDevice, device);
}

DeviceScope::~DeviceScope() {
  set_context_(callers_);
}

}  // namespace mrts::cuda
