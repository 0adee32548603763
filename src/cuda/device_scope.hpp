#pragma once

/// Which GPUs there are, and which of them the calling thread uses.

#include <cuda.h>

#include <optional>

#include "cuda/module.hpp"

namespace mrts::cuda {

/// Unlike a context's handle, it is never used again once the context is reset or destroyed.
using ContextId = unsigned long long;

/// None of these creates a context.
int count_devices();
int chosen_device(const GpuOptions& options);
/// Without its readiness. It takes milliseconds.
Card describe_card(int device);
ContextId current_context_id();
/// Of the context that a DeviceScope would choose, if that exists.
std::optional<ContextId> live_context_id(int device);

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
