// Plans and their kernel sums on device arrays, against the same on the host.

#include "cuda/module.hpp"
#include "model/plan_recording.hpp"
#include "plan_cases.hpp"
#include "staged_array.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

// What is slow to make serves all the targets in turn.
class OnEachTarget : public testing::Test {
 protected:
  void SetUp() override {
    if (const std::string why = activate(cuda_targets().front()); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
  }

  // Of `product(values, out)`, with each entry within a `share` of the largest. What `out` held
  // must not count.
  template <class Scalar, class Product>
  static void expect_product(const Product& product, const Matrix& values, const Matrix& expected,
                             double share) {
    Matrix first;
    for (const std::string& target : cuda_targets()) {
      activate(target);
      const StagedArray<Scalar> in(values);
      const StagedArray<Scalar> out(normal(expected.rows(), expected.cols(), 9));
      product(GpuView<const Scalar>(in.view()), out.view());
      if (expected.empty()) continue;
      if (first.empty()) first = out.entries();
      EXPECT_TRUE(near(out.entries(), expected, share * max_abs(expected))) << target;
      EXPECT_TRUE(near(out.entries(), first, 0)) << "it depends on the order of the threads";
    }
  }

  template <class Scalar>
  static void expect_products(const Plan& plan, Index fields, double share, bool slopes = true) {
    const Matrix x = normal(plan.sites(), fields, 4);
    const Matrix y = normal(plan.points(), fields, 5);
    expect_product<Scalar>([&](auto in, auto out) { plan.apply(in, out); }, x, plan.apply(x),
                           share);
    expect_product<Scalar>([&](auto in, auto out) { plan.apply_transpose(in, out); }, y,
                           plan.apply_transpose(y), share);
    // Its sums are differences over a step of 1e-5, which magnifies their rounding.
    constexpr double kShareOfSlopes = 1e-8;
    if (slopes) {
      expect_product<Scalar>([&](auto in, auto out) { plan.gradient(in, out); }, x,
                             plan.gradient(x), std::max(share, kShareOfSlopes));
    }
  }
};

class PlanCheck : public OnEachTarget, public testing::WithParamInterface<PlanCase> {};

TEST_P(PlanCheck, GivesTheHostsProducts) {
  const Plan plan = GetParam().plan();
  ASSERT_EQ(plan.form(), GetParam().form);
  if (GetParam().form == "polynomial") return expect_products<double>(plan, 2, 1e-11);
  expect_products<double>(plan, 11, 1e-12);
  expect_products<float>(plan, 1, 1e-6);
}

INSTANTIATE_TEST_SUITE_P(, PlanCheck,
                         testing::Values(PlanCase{"sparse", 1}, PlanCase{"sparse", 2},
                                         PlanCase{"sparse", 3},
                                         PlanCase{"sparse", PlanCase::kSphere},
                                         PlanCase{"dense", 2}, PlanCase{"polynomial", 1}),
                         [](const auto& test) { return test.param.name(); });

using UnusualPlanCheck = OnEachTarget;

TEST_F(UnusualPlanCheck, HasTheBasisCovariatesAndMergedCopies) {
  Matrix where = uniform(283, 2, 1);
  copy(where.row_block(0, 9), where.row_block(9, 9));
  const Matrix covariates = normal(283, 2, 2);
  const Matrix variances = plain::constant(283, 1, 0.5) + uniform(283, 1, 3);
  const Matrix at = uniform(270, 2, 4);
  const Matrix covariates_there = normal(270, 2, 5);
  Sites sites{where};
  sites.covariates = covariates;
  sites.relative_variance = variances;
  Sites points{at};
  points.covariates = covariates_there;
  Model::Impl parts = fit(sites, smooth_values(where, 30, 0.1, 6), ml(19), on(Device::cpu)).impl();
  parts.posterior = parts.posterior->mapped([](KrigedField field) {
    field.process.merges_copies = true;
    return field;
  });
  const Plan plan = make_model(std::move(parts)).plan(sites, points, on(Device::cuda));
  EXPECT_EQ(plan.device(), Device::cuda);
  expect_products<double>(plan, 3, 1e-11, false);
}

TEST_F(UnusualPlanCheck, MayHaveOnePointOrNone) {
  for (const Index points : {1, 0})
    expect_products<double>(PlanCase{"sparse", 2, points}.plan(), 2, 1e-12);
}

struct SumsCase {
  Layout layout;
  Index dimension;
  Index order;
};

class StoredSumsCheck : public OnEachTarget, public testing::WithParamInterface<SumsCase> {
 protected:
  static Routes one_to_one(Index rows) {
    std::vector<Routes::Link> links(rows);
    for (Index i = 0; i < rows; ++i) links[i] = {i, 0, i};
    return {links, *Team::alone()};
  }

  static void expect_sums(StoredSums& sums, Way way, Index from, Index to, Index vectors,
                          const Point& shift = {}) {
    const Matrix x = normal(from, vectors, 3);
    Matrix expected(to, vectors);
    way == Way::forward ? sums.add(x, expected, shift) : sums.add_transposed(x, expected);
    Recording recording(cuda::load_module().open_replay({}));
    const Routes in = one_to_one(from);
    const Routes out = one_to_one(to);
    const Matrix weights = bundle(from);
    Matrix result = bundle(to);
    const Recording::Steps steps = recording.record([&] {
      recording.read(in, Way::forward, weights);
      recording.clear(result);
      recording.add_sums(sums, way, weights, result, shift);
      recording.write(out, Way::forward, result, to, 0);
    });
    expect_product<double>(
        [&](auto values, auto room) { recording.replay().run(steps, values, room, nullptr); }, x,
        expected, 1e-12);
  }
};

using SumsInTimeCheck = StoredSumsCheck;

TEST_F(SumsInTimeCheck, AreOfEveryPair) {
  Covariance covariance;
  covariance.terms = {{1.5, 1, 0.4}};
  Kernel kernel = covariance.kernel();
  kernel.has_time = true;
  kernel.terms[0].time_rate = 3;
  for (const Index coordinates : {2, 4}) {
    const Matrix points = uniform(45, coordinates, 1);
    const auto tree = StoredSums::tree_of(points, kExactOrder);
    StoredSums sums(kernel, kExactOrder, tree, tree, points, *Team::alone());
    expect_sums(sums, Way::forward, 45, 45, 2);
  }
}

TEST_P(StoredSumsCheck, AreTheHostsWithinOneTreeAndBetweenTwo) {
  const auto [layout, d, order] = GetParam();
  const bool is_exact = order == kExactOrder;
  const Matrix sources = sites(layout, is_exact ? 141 : 601, d);
  // Some lie far from all sources, and all in one plane, where grids are flat.
  Matrix targets = 4 * uniform(is_exact ? 35 : 211, d, 2);
  if (d == 3) fill(targets.col_block(1, 1), 0.5);
  Covariance covariance;
  covariance.terms = {{0.5, 1, 0.4}, {is_exact ? 0.8 : 2.5, 2, 0.05}};
  covariance.white = 0.3;
  const Index n = sources.rows();
  const auto tree = StoredSums::tree_of(sources, order);
  StoredSums within(covariance.kernel(), order, tree, tree, sources, *Team::alone());
  expect_sums(within, Way::forward, n, n, 1);
  StoredSums between(covariance.kernel(), order, tree, StoredSums::tree_of(targets, order), targets,
                     *Team::alone());
  Point shift{};
  shift[d - 1] = 1e-3;
  expect_sums(between, Way::forward, n, targets.rows(), kLanes, shift);
  expect_sums(between, Way::transposed, targets.rows(), n, 3);
}

INSTANTIATE_TEST_SUITE_P(
    , StoredSumsCheck,
    testing::Values(SumsCase{Layout::uniform, 1, kHighestOrder}, SumsCase{Layout::clustered, 2, 7},
                    SumsCase{Layout::grid, 3, 4}, SumsCase{Layout::uniform, 2, kExactOrder}),
    [](const auto& test) {
      return std::to_string(test.param.dimension) + "d_order_" + std::to_string(test.param.order);
    });

}  // namespace
}  // namespace mrts::test
