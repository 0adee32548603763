#pragma once

namespace mrts {

/// Two of the functions in NVIDIA's cuda.h. Neither starts CUDA or creates a context. Each returns
/// 0 on success, and fails if nobody has started CUDA.
struct GpuDriver {
  int (*pointer_attributes)(unsigned count, int* attributes, void** answers,
                            unsigned long long address) = nullptr;
  int (*current_context)(void** context) = nullptr;
};

/// NVIDIA's driver if the process has loaded it, for whatever reason, and otherwise null. It loads
/// nothing, and while there is no driver it neither allocates nor calls the kernel.
const GpuDriver* loaded_gpu_driver();

}  // namespace mrts
