// Ranks with a GPU each, against the same ranks on the CPU.

#include "mrts/build_info.hpp"
#include "on_ranks.hpp"

namespace mrts::test {
namespace {

using GpuOnRanks = OnRanks;

TEST_F(GpuOnRanks, FitAndPredictionInRegionsWithHalos) {
  if (gpu_count() == 0) GTEST_SKIP() << "no GPU";
  const Matrix places = uniform(1501, 2, 1);
  use(places, rough_values(places, 2), 41);
  options.fine_scale = FineScale::exponential;
  options.anisotropy = Anisotropy::none;
  options.neighbours = 10;
  Context cpu;
  cpu.device = Device::cpu;
  Context gpu;
  gpu.device = Device::cuda;
  const DistributedModel ours = fit_shares(Deal::all_to_one, gpu);
  const DistributedModel expected = fit_shares(Deal::all_to_one, cpu);
  EXPECT_EQ(ours.summary().devices.at("sums"), Device::cuda);
  EXPECT_NEAR(ours.summary().aic, expected.summary().aic, 1e-5);
  // The last of them leaves all but one region without points.
  for (const Matrix& points : {uniform(23, 2, world.rank), 0.01 * uniform(3, 2, world.rank)})
    EXPECT_TRUE(near(ours.predict(points, gpu), expected.predict(points, cpu), 1e-6));
}

}  // namespace
}  // namespace mrts::test
