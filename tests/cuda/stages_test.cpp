// What the stages that stay on the device ask of the host, and what they leave to it.

#include "cold_start.hpp"
#include "core/views.hpp"
#include "devices/staging.hpp"
#include "support/data.hpp"
#include "target.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts::test {
namespace {

using emulator::state;

class Stages : public ColdStart {
 protected:
  // It has more rows than are kriged densely.
  [[nodiscard]] Model model_of(Index rows) const {
    FitOptions options;
    options.variogram = "0.1 Nug + 1 Exp(0.2)";
    return fit(uniform(rows, 2, 1), normal(rows, 1, 2), options, cpu);
  }

  const Context cpu = on(Device::cpu);
  Context gpu = on(Device::cuda);
};

TEST_F(Stages, AMapWaitsAndAllocatesSeldomAndBringsDownOnlyItsMoments) {
  const Model model = model_of(20'011);  // So many that it has no exact weights.
  const Matrix points = 0.3 * uniform(5003, 2, 3);
  const Prediction ours = model.predict(points, gpu);
  EXPECT_LT(state().allocations, 15);
  EXPECT_LT(state().synchronisations, 15);
  EXPECT_LT(state().bytes_down, 2 * points.rows() * sizeof(double) + 4096);
  EXPECT_TRUE(near(ours, model.predict(points, cpu), 1e-9));
}

TEST_F(Stages, TheSitesGoUpOnceForAllTheBlocksOfAMap) {
  const Model model = model_of(20'011);
  const Matrix points = 0.1 * uniform(9001, 2, 3);
  const auto sent = [&](Index limit) {
    gpu.gpu.memory_limit = limit;
    state().bytes_up = state().kernels["blend_members"].launches = 0;
    static_cast<void>(model.predict(points, gpu));
    return state().bytes_up;
  };
  const std::size_t at_once = sent(0);
  // The points go up once more, to be sorted into blocks.
  EXPECT_LT(sent(5'000'000), at_once + 3 * points.rows() * sizeof(double));
  EXPECT_GT(state().kernels["blend_members"].launches, 1);
}

TEST_F(Stages, AnUploadLongerThanThePinnedBufferArrivesWhole) {
  const Matrix sent = uniform(4'500'007, 1, 1);
  Staging staging(gpu);
  const auto memory = staging.allocate(sent.size() * sizeof(double));
  const auto view =
      GpuView<double>::column_major(static_cast<double*>(memory->data()), sent.rows(), 1);
  staging.deliver(sent, view, "a test's array");
  EXPECT_TRUE(near(staging.fetch(view), sent, 0));
}

TEST_F(Stages, TheNeighboursOfAllRowsNeverComeDown) {
  const Matrix where = uniform(1501, 2, 1);
  Covariance covariance;
  covariance.terms = {{0.5, 1, 0.3}};
  covariance.neighbours = 20;
  const Job job(gpu);
  HostRows rows(Observations(where, normal(where.rows(), 1, 2), 0), job);
  rows.order_by(covariance);
  state().bytes_down = 0;
  EXPECT_EQ(
      rows.sums(Basis::thin_plate(where.row_block(0, 30), 5, {}, cpu), covariance).groups[0].rows,
      where.rows());
  EXPECT_EQ(state().bytes_down, 6 * 6 * sizeof(double));
}

// Only after the first 4,096 are points given their nearest sites alone.
TEST_F(Stages, DrawsAtManyPointsAreThoseOfTheCpu) {
  const Model model = model_of(2101);
  const Matrix points = uniform(4301, 2, 3);
  EXPECT_TRUE(near(model.simulate(points, {3}, gpu), model.simulate(points, {3}, cpu), 1e-7));
  EXPECT_GT(state().kernels["draw_level"].launches, 0);
}

TEST_F(Stages, OneThatDoesNotFitIsLeftToTheCpuAndTheSummarySaysSo) {
  const Matrix where = uniform(4001, 2, 1);
  const Matrix values = smooth_values(where, 1, 0.3, 2);
  const Basis basis = Basis::thin_plate(where.row_block(0, 30), 5, {}, cpu);
  FitOptions options;
  options.variogram = "0.1 Nug + 1 Exp(0.2)";
  options.neighbours = 4;
  options.k = 5;
  gpu.gpu.memory_limit = 200'000;
  const Model model = fit(basis, where, values, options, gpu);
  EXPECT_NE(model.summary().device_reason.find("left to the CPU"), std::string::npos);
  EXPECT_EQ(model.summary().devices.at("sums"), Device::cuda);
  std::string stages;
  gpu.progress = [&](const Progress& progress) { return stages += progress.stage, true; };
  const MatrixView points = where.row_block(0, 50);
  EXPECT_TRUE(near(model.predict(points, gpu),
                   fit(basis, where, values, options, cpu).predict(points, cpu), 1e-7));
  EXPECT_NE(stages.find("leaving a stage to the CPU"), std::string::npos);
}

}  // namespace
}  // namespace mrts::test
