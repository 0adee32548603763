#include "driver.hpp"

#include <cuda.h>

#include "cuda/module.hpp"
#include "internal.hpp"
#include "system/gpu_driver.hpp"

namespace mrts::emulator {

int pointer_attributes(unsigned count, int* attributes, void** answers,
                       unsigned long long address) {
  const Lock lock;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the driver takes addresses as integers.
  const cudaPointerAttributes found = attributes_of(reinterpret_cast<const void*>(address));
  const bool is_managed = found.type == cudaMemoryTypeManaged;
  const unsigned type = found.type == cudaMemoryTypeUnregistered ? 0
                        : found.type == cudaMemoryTypeHost       ? CU_MEMORYTYPE_HOST
                                                                 : CU_MEMORYTYPE_DEVICE;
  for (unsigned i = 0; i < count; ++i) {
    switch (attributes[i]) {
      case CU_POINTER_ATTRIBUTE_MEMORY_TYPE: *static_cast<unsigned*>(answers[i]) = type; break;
      case CU_POINTER_ATTRIBUTE_IS_MANAGED: *static_cast<bool*>(answers[i]) = is_managed; break;
      case CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL:
        *static_cast<int*>(answers[i]) = found.device;
        break;
      default: fail("an unsupported attribute of a pointer");
    }
  }
  return CUDA_SUCCESS;
}

int current_context(void** context) {
  const Lock lock;
  *context = context_handle(host_thread().context);
  return CUDA_SUCCESS;
}

}  // namespace mrts::emulator

// Linked ahead of the library, these take the place of its own.

const mrts::GpuDriver* mrts::loaded_gpu_driver() {
  static constexpr GpuDriver kDriver = {emulator::pointer_attributes, emulator::current_context};
  return &kDriver;
}

const mrts::cuda::Module* mrts::cuda::loaded_module() {
  return &load_module();
}
