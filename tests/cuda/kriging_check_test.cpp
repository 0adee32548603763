// The stages whose rows stay on the device, against the CPU path: the sums of all the rows,
// prediction and simulation.

#include "core/views.hpp"
#include "kriging/conditioning.hpp"
#include "kriging/draws.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

// Two replicates with a covariate and unequal errors, at sites around a hole.
class KrigingCheck : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (const std::string why = activate(GetParam()); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
    gpu.progress = [](const Progress& progress) {
      EXPECT_EQ(progress.stage.find("the CPU"), std::string::npos) << progress.stage;
      return true;
    };
    for (Index i = 0; i < where.rows(); ++i) where(i, 0) += where(i, 0) > 0.5 ? 0.8 : 0;
    sites.covariates = covariates;
    sites.relative_variance = variances;
    covariance.frame = Frame::around(where);
    covariance.terms = {{1.5, 1, 0.2}};
    covariance.error = 0.05;
    covariance.neighbours = 7;
  }

  Process process() const {
    return {{Basis::thin_plate(where.row_block(0, 40), 6, {}, cpu), normal(6, 3, 5), {}, true},
            covariance};
  }

  SharedGroups conditioned(const Process& under) const {
    const Job job(cpu);
    HostRows rows(Observations(sites, values, 0), job);
    return share(condition_groups(under, rows.sums(under.effects.basis, covariance), &rows));
  }

  // With `pools`, as beside exact weights, and then the cells do not overlap.
  void expect_same_moments(MatrixView points, bool pools) const {
    const Process under = process();
    const SharedGroups groups = conditioned(under);
    const Matrix x = normal(points.rows(), 1, 6);
    const auto moments = [&](const Context& context) {
      const Job job(context);
      const auto kriging =
          std::make_shared<GroupKriging>(under.covariance, *groups[0], points, pools);
      return Predictor(under, groups, points, job, {kriging}).moments(0, points, x);
    };
    EXPECT_TRUE(near(moments(gpu), moments(cpu), 1e-9));
  }

  void expect_same_draws(MatrixView points, bool has_data, Index draws) const {
    const Process under = process();
    const KrigedGroup group =
        has_data ? *conditioned(under)[0] : conditioned(under)[0]->without_rows();
    const Matrix x = normal(points.rows(), 1, 6);
    const auto drawn = [&](const Context& context) {
      Random random(7);
      return draw_errors({under, group, GroupKriging::of(under.covariance, group), points, x},
                         draws, random, Job(context))
          .total();
    };
    EXPECT_TRUE(near(drawn(gpu), drawn(cpu), 1e-8));
  }

  static constexpr Index kRows = 331;
  Matrix where = uniform(kRows, 2, 1);
  const Matrix values = normal(kRows, 2, 2);
  const Matrix covariates = normal(kRows, 1, 3);
  const Matrix variances = uniform(kRows, 1, 4) + plain::constant(kRows, 1, 0.5);
  Sites sites{where};
  Covariance covariance;
  const Context cpu = on(Device::cpu);
  Context gpu = on(Device::cuda);
};

TEST_P(KrigingCheck, SumsOfAllRowsInUnequalBlocks) {
  const Basis basis = process().effects.basis;
  const auto sums = [&](const Context& context) {
    const Job job(context);
    return HostRows(Observations(sites, values, 0), job).sums(basis, covariance).groups[0];
  };
  gpu.gpu.memory_limit = 150'000;
  const GroupSums ours = sums(gpu);
  const GroupSums expected = sums(cpu);
  EXPECT_EQ(ours.rows, kRows);
  EXPECT_TRUE(near(ours.gram, expected.gram, 1e-8));
  EXPECT_TRUE(near(ours.cross, expected.cross, 1e-8));
  EXPECT_TRUE(near(ours.squares, expected.squares, 1e-7));
  EXPECT_NEAR(ours.log_determinant, expected.log_determinant, 1e-9);
}

TEST_P(KrigingCheck, CellsAmongSitesInAGapAndFarAway) {
  const Matrix points = stacked(
      {1.8 * uniform(11, 2, 8), Matrix::from_rows({{120, -3}, {0.9, 0.5}}), where.row_block(7, 2)});
  expect_same_moments(points, false);
  expect_same_moments(points, true);
}

TEST_P(KrigingCheck, ACellWithMoreTargetsThanABlockTakes) {
  expect_same_moments(1e-3 * uniform(301, 2, 8) + plain::constant(301, 2, 0.3), true);
}

TEST_P(KrigingCheck, TargetsAndCellsInUnequalBlocks) {
  gpu.gpu.memory_limit = 110'000;
  expect_same_moments(0.4 * uniform(131, 2, 8), false);
  // Most of these have a cell to themselves, whose lists take more room than they do.
  expect_same_moments(1.8 * uniform(67, 2, 9), true);
}

TEST_P(KrigingCheck, AFactorTooLargeForSharedMemory) {
  covariance.neighbours = 115;  // And twice as many in the gap.
  gpu.gpu.memory_limit = 900'000;
  expect_same_moments(Matrix::from_rows({{0.9, 0.2}, {0.9, 0.8}, {0.9, 1.9}}), true);
}

TEST_P(KrigingCheck, RepeatedSitesWithoutNoise) {
  copy(where.row_block(0, 20), where.row_block(20, 20));
  covariance.terms = {{0.5, 1, 0.2}};
  covariance.error = 0;
  expect_same_moments(0.5 * uniform(9, 2, 8), false);
}

TEST_P(KrigingCheck, DrawsGivenDataInUnequalBlocks) {
  gpu.gpu.memory_limit = 150'000;
  expect_same_draws(1.5 * uniform(41, 2, 8), true, 19);
}

TEST_P(KrigingCheck, DrawsWithoutData) {
  expect_same_draws(uniform(71, 2, 8), false, 2);
}

INSTANTIATE_TEST_SUITE_P(, KrigingCheck, testing::ValuesIn(cuda_targets()),
                         [](const auto& test) { return test.param; });

}  // namespace
}  // namespace mrts::test
