#include <dlfcn.h>

#include "cuda/module.hpp"
#include "devices/selection.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {

std::vector<std::string> cuda_targets() {
  return {"gpu"};
}

std::string activate(const std::string& /*target*/) {
  return why_no_gpu().value_or("");
}

namespace {

TEST(NvccModule, LoadsAndReportsAMissingDriverOrDevice) {
  if (std::string(MRTS_MODULE_PATH).empty()) GTEST_SKIP() << "this build has no CUDA module";
  void* library = dlopen(MRTS_MODULE_PATH, RTLD_NOW | RTLD_LOCAL);
  ASSERT_NE(library, nullptr) << dlerror();
  const cuda::Module& module =
      *reinterpret_cast<decltype(&mrts_cuda_module)>(dlsym(library, "mrts_cuda_module"))();
  EXPECT_EQ(module.version, build_info().version);
  GpuOptions absent;
  absent.index = 1000;
  EXPECT_ERROR(DeviceError, "no ", module.open(absent));
}

}  // namespace
}  // namespace mrts::test
