#include <fmt/format.h>

#include <atomic>
#include <cstdlib>

#include "cuda/module.hpp"
#include "mrts/error.hpp"
#include "system/modules.hpp"

namespace mrts::cuda {
namespace {

std::atomic<const Module*> module_in_use = nullptr;

const Module& find_module() {
  if (MRTS_HAS_CUDA == 0) throw NoGpu("this build of mrts has no CUDA support");
  // The driver is small and the module's libraries are not, so look for it first.
  if (!load_system_library("libcuda.so.1")) throw NoGpu("no NVIDIA driver is installed");
  const char* chosen = std::getenv("MRTS_CUDA_MODULE");
  const auto [entry, error] =
      load_symbol(chosen != nullptr ? chosen : "libmrts_cuda.so", "mrts_cuda_module");
  if (entry == nullptr) {
    throw DeviceError(fmt::format(
        "the CUDA module cannot be loaded ({}); MRTS_CUDA_MODULE can give its path", error));
  }
  const Module& module = *reinterpret_cast<decltype(&mrts_cuda_module)>(entry)();
  if (std::string_view(module.version) != MRTS_VERSION) {
    throw DeviceError(fmt::format("the CUDA module is from mrts {}, and this is {}", module.version,
                                  MRTS_VERSION));
  }
  module_in_use = &module;
  return module;
}

}  // namespace

const Module& load_module() {
  static const Module& module = find_module();
  return module;
}

const Module* loaded_module() {
  return module_in_use;
}

}  // namespace mrts::cuda
