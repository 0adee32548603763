#include "cuda/device_scope.hpp"

#include "cuda/status.hpp"

namespace mrts::cuda {
namespace {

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

}  // namespace

int count_devices() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  cudaGetLastError();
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

Card describe_card(const GpuOptions& options) {
  const int device = chosen_device(options);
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

DeviceScope::DeviceScope(const GpuOptions& options) {
  const int device = chosen_device(options);
  set_context_ = driver_function<CUresult(CUcontext)>("cuCtxSetCurrent");
  if (driver_function<CUresult(CUcontext*)>("cuCtxGetCurrent")(&callers_) != CUDA_SUCCESS)
    throw DeviceError("cuCtxGetCurrent failed on the GPU");
  int current = 0;
  MRTS_CALL(cudaGetDevice, &current);
  // A context of the caller's own on that device stays, since the caller's stream belongs to it.
  if (callers_ == nullptr || current != device) MRTS_CALL(cudaSetDevice, device);
}

DeviceScope::~DeviceScope() {
  cudaGetLastError();  // Of any clean-up that failed, which the caller would take for its own.
  set_context_(callers_);
}

}  // namespace mrts::cuda
