#include "system/gpu_driver.hpp"

#ifdef __linux__
#include <dlfcn.h>
#include <link.h>

#include <atomic>
#include <cstring>

namespace mrts {
namespace {

// To ask dlopen would search the disk whenever the answer is no.
bool has_loaded_driver() {
  // The loader's count of the libraries that it has ever added, when none was the driver.
  static std::atomic<unsigned long long> searched = 0;
  struct Search {
    unsigned long long additions = 0;
    bool is_found = false;
  } search;
  dl_iterate_phdr(
      [](dl_phdr_info* library, std::size_t /*size*/, void* data) {
        Search& state = *static_cast<Search*>(data);
        state.additions = library->dlpi_adds;
        if (state.additions == searched) return 1;
        state.is_found = std::strstr(library->dlpi_name, "libcuda.so") != nullptr;
        return state.is_found ? 1 : 0;
      },
      &search);
  if (!search.is_found) searched = search.additions;
  return search.is_found;
}

template <class Function>
bool find_function(void* library, const char* name, Function*& function) {
  function = reinterpret_cast<Function*>(dlsym(library, name));
  return function != nullptr;
}

}  // namespace

const GpuDriver* loaded_gpu_driver() {
  static std::atomic<const GpuDriver*> known = nullptr;
  if (known != nullptr || !has_loaded_driver()) return known;
  // The handle is never closed, so the functions stay.
  void* library = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL | RTLD_NOLOAD);
  GpuDriver found;
  if (library == nullptr ||
      !find_function(library, "cuPointerGetAttributes", found.pointer_attributes) ||
      !find_function(library, "cuCtxGetCurrent", found.current_context))
    return nullptr;
  static const GpuDriver driver = found;
  return known = &driver;
}

}  // namespace mrts

#else

const mrts::GpuDriver* mrts::loaded_gpu_driver() {
  return nullptr;
}

#endif
