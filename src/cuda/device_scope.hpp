#pragma once

/// Which GPUs there are, and which of them the calling thread uses.

#include <cuda.h>

#include "cuda/module.hpp"

namespace mrts::cuda {

/// Module::count_devices and Module::describe. Neither creates a context.
int count_devices();
Card describe_card(const GpuOptions& options);

/// Makes a device current, and afterwards whatever context the thread had, which may be none. To
/// restore the thread's device instead would create a context there, of some hundred MiB.
class DeviceScope {
 public:
  explicit DeviceScope(const GpuOptions& options);
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope();

 private:
  CUresult (*set_context_)(CUcontext) = nullptr;
  CUcontext callers_ = nullptr;
};

}  // namespace mrts::cuda
