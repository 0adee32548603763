// The PTX of the CUDA module as a whole.

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <set>

#include "cuda/module.hpp"
#include "fat_binary.hpp"
#include "kernel.hpp"
#include "mrts/matrix.hpp"
#include "registry.hpp"

namespace mrts::ptx {
namespace {

TEST(PtxModule, EveryKernelCanBeAssembled) {
  std::map<const void*, Module> modules;
  for (const auto& [symbol, fat_binary] : linked_kernels()) {
    if (modules.count(fat_binary) == 0) modules[fat_binary] = parse(extract_ptx(fat_binary));
    EXPECT_FALSE(assemble(modules.at(fat_binary), symbol).code.empty());
  }
  EXPECT_GT(modules.size(), 1);
}

TEST(PtxModule, ARemovedBarrierIsCaught) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto assemble_phi = [] {
    const Matrix points(40, 2);
    Matrix phi(40, 40);
    cuda::load_module().open({})->assemble(static_cast<Radial>(2), points, points, phi);
  };
  const auto remove_barriers = [](std::string& text) {
    for (auto at = text.find("\nbar.sync"); at != std::string::npos; at = text.find("\nbar.sync"))
      text.insert(at + 1, "//");
  };
  EXPECT_DEATH((edit_before_reading(remove_barriers), assemble_phi()),
               "radial_kernel.*(a race|no thread has written)");
}

// ctest runs it after all the others, each of which has added its launches to the file.
TEST(PtxCoverage, EveryKernelWasLaunched) {
  const char* path = std::getenv("MRTS_PTX_LAUNCHES");
  if (path == nullptr) GTEST_SKIP() << "it needs MRTS_PTX_LAUNCHES, as ctest sets it";
  std::ifstream file(path);
  const std::set<std::string> launched(std::istream_iterator<std::string>(file), {});
  ASSERT_FALSE(linked_kernels().empty());
  for (const LinkedKernel& kernel : linked_kernels())
    EXPECT_EQ(launched.count(kernel.symbol), 1) << "no test ran " << readable_name(kernel.symbol);
}

}  // namespace
}  // namespace mrts::ptx
