// What the stages that stay on the device ask of the host, and what they leave to it.

#include "cold_start.hpp"
#include "core/views.hpp"
#include "cuda/device_matrix.hpp"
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

// Each row has a site, a value and two places in orders. A column that went up again would add one
// more; the positions of the sample, which grows as √n, add a fraction.
TEST_F(Stages, TheRowsOfAFitGoUpOnce) {
  FitOptions options;
  options.variogram = "0.1 Nug + 1 Exp(0.2, 30, 0.5)";
  options.neighbours = 4;
  options.k = 3;
  options.basis.max_knots = 30;
  const auto sent = [&](Index rows) {
    state().bytes_up = 0;
    const Matrix where = uniform(rows, 2, 1);
    static_cast<void>(fit(where, smooth_values(where, 1, 0.3, 2), options, gpu));
    return static_cast<double>(state().bytes_up) / sizeof(double);
  };
  EXPECT_EQ(std::floor((sent(41'000) - sent(21'000)) / 20'000), 2 + 1 + 2);
}

// A site has its place, its value and its error variance.
TEST_F(Stages, TheSitesAndThePointsOfAMapGoUpOnce) {
  const Model model = model_of(20'011);
  const Matrix by_rows = 0.1 * uniform(2, 3001, 3);  // As NumPy holds them.
  static_cast<void>(model.predict(by_rows.transposed(), gpu));
  // The constant function is evaluated by the host, at both.
  const double expected = (2 + 1 + 1 + 1) * 20'011 + (2 + 1) * 3001;
  EXPECT_NEAR(static_cast<double>(state().bytes_up) / sizeof(double), expected, 3000);
}

class SampleOfRows : public Stages {
 protected:
  SampleOfRows() {
    covariance.terms = {{0.5, 1, 0.3}};
    covariance.neighbours = 5;
  }

  [[nodiscard]] std::unique_ptr<HostRows> rows_for(const Job& job) const {
    auto rows = std::make_unique<HostRows>(Observations(where, normal(where.rows(), 1, 2), 0), job);
    rows->order_by(covariance);
    return rows;
  }
  [[nodiscard]] Matrix cross(const SumSource& source) const {
    return source.sums(covariance, 1).groups[0].cross;
  }

  const Matrix where = uniform(1501, 2, 1);
  const Basis basis = Basis::thin_plate(where.row_block(0, 30), 5, {}, cpu);
  const Sample sample{101, 0.2, 5, true};
  Covariance covariance;
};

TEST_F(SampleOfRows, ItsNeighboursAndFunctionsNeverComeDown) {
  const Job job(gpu);
  const auto rows = rows_for(job);
  state().bytes_down = 0;
  const auto source = rows->source(basis, sample);
  EXPECT_EQ(state().bytes_down, sizeof(Index));
  const Job on_cpu(cpu);
  EXPECT_TRUE(near(cross(*source), cross(*rows_for(on_cpu)->source(basis, sample)), 1e-9));
}

TEST_F(SampleOfRows, ValuesThatHaveChangedGoUpAgain) {
  const Job job(gpu);
  const auto rows = rows_for(job);
  const Matrix before = cross(*rows->source(basis, sample));
  rows->change_values([](Index, Group& group) { scale(group.values, 2); });
  EXPECT_TRUE(near(cross(*rows->source(basis, sample)), 2 * before, 1e-9));
}

TEST_F(SampleOfRows, TheCpuMakesItAnewIfTheGpuFails) {
  const Context automatic = on(Device::automatic);
  const Job job(automatic);
  expect_work(job, {{1e15, 0}});
  const Matrix many = uniform(60'001, 2, 1);
  HostRows rows(Observations(many, normal(many.rows(), 1, 2), 0), job);
  rows.order_by(covariance);
  const auto source = rows.source(basis, {5001, 0.2, 5, true});
  ASSERT_GT(state().kernels["list_rows"].launches, 0);
  const Matrix expected = cross(*source);
  state().failing_call = state().calls;
  EXPECT_TRUE(near(cross(*source), expected, 1e-9));
  EXPECT_EQ(job.recent_device, Device::cpu);
}

TEST_F(Stages, KeptRowsTakeAnEighthOfTheMemoryAndGiveWayToAStage) {
  constexpr Index kLimit = 8 << 20;
  gpu.gpu.memory_limit = kLimit;
  const Matrix first(100'000, 1);
  const Matrix second(100'000, 1);
  cuda::Resources device(gpu.gpu);
  UnchangingMemory memory;
  const auto promise = memory.promise({first, second});
  device.keep_copies_in(memory);
  EXPECT_NE(cuda::kept_view(device, first).data, nullptr);
  EXPECT_EQ(cuda::kept_view(device, second).data, nullptr);
  EXPECT_NE(device.allocate(kLimit), nullptr);
  EXPECT_EQ(cuda::kept_view(device, first).data, nullptr);
}

TEST_F(Stages, AReplicateWithoutValuesBesideALargeOneNeedsNoWeights) {
  const Matrix where = uniform(4101, 2, 1);
  const Matrix values = side_by_side(normal(4101, 1, 2), plain::constant(4101, 1, kNaN));
  FitOptions options;
  options.variogram = "0.1 Nug + 1 Exp(0.2)";
  options.neighbours = 4;
  options.mean = Mean::zero;
  for (const Context& context : {cpu, gpu}) {
    const Prediction found =
        fit(where, values, options, context).predict(where.row_block(0, 1), cpu);
    EXPECT_EQ(found.mean(0, 1), 0);
    EXPECT_NEAR(found.sd_obs(0, 1), std::sqrt(1.1), 1e-12);
  }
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
