// The weights of exact kriging and their sums at targets, on the CUDA path against the CPU path.

#include "exact_case.hpp"

namespace mrts::test {
namespace {

struct ExactSetting {
  const char* name;
  Index space;
  Index rows;
  Index replicates;
  Index memory_limit = 0;
};

class ExactCheck : public testing::TestWithParam<std::tuple<std::string, ExactSetting>> {
 protected:
  void SetUp() override {
    if (const std::string why = activate(std::get<0>(GetParam())); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
    gpu.progress = [](const Progress& progress) {
      EXPECT_EQ(progress.stage.find("the CPU"), std::string::npos) << progress.stage;
      return true;
    };
  }

  Context gpu = on(Device::cuda);
};

TEST_P(ExactCheck, WeightsAndTheirSumsAreTheHosts) {
  const ExactSetting& setting = std::get<1>(GetParam());
  const ExactCase example(setting.space, setting.rows, setting.replicates);
  gpu.gpu.memory_limit = setting.memory_limit;
  const auto [ours, device] = example.solve(Job(gpu));
  const Context cpu = on(Device::cpu);
  const KrigedGroup expected = example.solve(Job(cpu)).first;
  EXPECT_EQ(device, Device::cuda);
  ASSERT_FALSE(expected.exact.weights.empty());
  EXPECT_EQ(ours.exact.order, expected.exact.order);
  EXPECT_EQ(ours.exact.order == kExactOrder, setting.rows < 300);
  EXPECT_TRUE(near(ours.exact.weights, expected.exact.weights, 1e-8));
  EXPECT_TRUE(near(ours.exact.explained, expected.exact.explained, 1e-8));
  EXPECT_TRUE(near(ours.coefficients, expected.coefficients, 1e-8));
  EXPECT_TRUE(near(example.predict(expected, Job(gpu)), example.predict(expected, Job(cpu)), 1e-9));
}

INSTANTIATE_TEST_SUITE_P(
    , ExactCheck,
    testing::Combine(testing::ValuesIn(cuda_targets()),
                     testing::Values(ExactSetting{"1d", 1, 331, 1}, ExactSetting{"2d", 2, 397, 2},
                                     ExactSetting{"3d", 3, 101, 11},
                                     ExactSetting{"sphere", ExactCase::kSphere, 305, 1},
                                     ExactSetting{"short_of_memory", 2, 277, 1, 200'000})),
    [](const auto& test) { return std::get<0>(test.param) + "_" + std::get<1>(test.param).name; });

}  // namespace
}  // namespace mrts::test
