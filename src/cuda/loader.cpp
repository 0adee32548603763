#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>
#include <vector>

#include "cuda/module.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

namespace fs = std::filesystem;

constexpr const char* kModuleFile = "libmrts_cuda.so";

// Beside the library or the program that holds this code; then wherever the system looks.
std::string module_path() {
  if (const char* chosen = std::getenv("MRTS_CUDA_MODULE")) return chosen;
  std::error_code ignored;
  std::vector<fs::path> homes;
  if (Dl_info self{}; dladdr(kModuleFile, &self) != 0 && fs::path(self.dli_fname).is_absolute()) {
    homes.emplace_back(self.dli_fname);
  }
  homes.push_back(fs::read_symlink("/proc/self/exe", ignored));
  for (const fs::path& home : homes) {
    for (const char* folder : {".", "../lib", "../" MRTS_LIBRARY_FOLDER}) {
      const fs::path path = home.parent_path() / folder / kModuleFile;
      if (path.is_absolute() && fs::exists(path, ignored)) return path;
    }
  }
  return kModuleFile;
}

// Nothing is ever unloaded: CUDA's libraries do not survive it.
const Module& find_module() {
  if (MRTS_HAS_CUDA == 0) throw DeviceError("this build of mrts has no CUDA support");
  // The driver is small and the module's libraries are not, so look for it first.
  if (dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL) == nullptr) {
    throw DeviceError("no NVIDIA driver is installed");
  }
  void* library = dlopen(module_path().c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? dlsym(library, "mrts_cuda_module") : nullptr;
  if (entry == nullptr) {
    throw DeviceError(fmt::format(
        "the CUDA module cannot be loaded ({}); MRTS_CUDA_MODULE can give its path", dlerror()));
  }
  const Module& module = *reinterpret_cast<decltype(&mrts_cuda_module)>(entry)();
  if (std::string_view(module.version) != MRTS_VERSION) {
    throw DeviceError(fmt::format("the CUDA module is from mrts {}, and this is {}", module.version,
                                  MRTS_VERSION));
  }
  return module;
}

}  // namespace

const Module& load_module() {
  static const Module& module = find_module();
  return module;
}

}  // namespace mrts::cuda
