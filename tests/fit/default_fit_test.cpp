// The default fit where data are few, repeated, far apart or dense.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

Matrix matern_fields(const Matrix& where, const MaternTerm& term, Index count, unsigned seed) {
  return plain::cholesky(plain::tabulate(
             where.rows(), where.rows(),
             [&](Index i, Index j) {
               return matern(term, plain::distance(where, i, where, j)) + (i == j ? 1e-9 : 0);
             })) *
         normal(where.rows(), count, seed);
}

class SmallSamples : public testing::TestWithParam<std::tuple<Index, double>> {};

TEST_P(SmallSamples, CoverNewValuesEvenWithCopiedRows) {
  constexpr Index kFields = 100;
  constexpr Index kNew = 40;
  const auto [n, smoothness] = GetParam();
  const Matrix where = uniform(n + kNew, 2, 1);
  const Matrix z =
      matern_fields(where, {smoothness, 1, 0.25}, kFields, 2) + 0.3 * normal(n + kNew, kFields, 3);
  double coverage = 0;
  for (Index t = 0; t < kFields; ++t) {
    const Index copies = 3 * (t % 2);
    const Model model = fit(stacked({where.row_block(0, n), where.row_block(0, copies)}),
                            stacked({z.block(0, t, n, 1), z.block(0, t, copies, 1)}));
    coverage +=
        score(model.predict(where.row_block(n, kNew)), z.block(n, t, kNew, 1)).coverage / kFields;
  }
  EXPECT_NEAR(coverage, 0.945, 0.035);
}

INSTANTIATE_TEST_SUITE_P(, SmallSamples,
                         testing::Combine(testing::Values(8, 19), testing::Values(0.5, 2.5)));

TEST(RepeatedRows, ThatDifferAsNoiseDoesAllCount) {
  const Matrix places = uniform(10, 2, 1);
  std::vector<Index> rows = all_indices(3000);
  for (Index& row : rows) row %= 10;
  const Model model = fit(select_rows(places, rows),
                          select_rows(normal(10, 1, 2), rows) + 0.5 * normal(3000, 1, 3));
  EXPECT_TRUE(model.summary().warnings.empty());
  EXPECT_NEAR(model.summary().noise_variance, 0.25, 0.02);
  EXPECT_TRUE(near(model.predict(places).mean, normal(10, 1, 2), 0.1));
}

TEST(RepeatedRows, AreNotSeenInTwoDistantClusters) {
  const Matrix cluster = uniform(120, 2, 1);
  const Matrix z = matern_fields(cluster, {1.5, 1, 0.4}, 2, 2) + 0.1 * normal(120, 2, 3);
  const Matrix both = stacked(
      {cluster.row_block(0, 80), Matrix(cluster.row_block(0, 80)) + plain::constant(80, 2, 1e4)});
  const Model model = fit(both, stacked({z.block(0, 0, 80, 1), z.block(0, 1, 80, 1)}));
  const Model alone = fit(cluster.row_block(0, 80), z.block(0, 0, 80, 1));
  const auto error = [&](const Model& m) {
    return score(m.predict(cluster.row_block(80, 40)), z.block(80, 0, 40, 1)).rmse;
  };
  EXPECT_TRUE(model.summary().warnings.empty());
  EXPECT_LT(error(model), 1.1 * error(alone));
}

TEST(ExactWeights, GiveDenseKrigingAcrossAHoleAndSurviveEveryUseOfAModel) {
  Matrix where = uniform(260, 2, 1);
  for (Index i = 0; i < 260; i += 2) where(i, 0) += 1.6;
  const Matrix z = smooth_values(0.5 * where, 2, 0.3, 2);
  const Matrix points = plain::constant(6, 2, 0.2) + 2 * uniform(6, 2, 3);
  FitOptions options;
  options.fine_scale = FineScale::matern32;
  options.neighbours = 5;
  options.k = 6;
  const Model model = fit(where, z, options);
  const Prediction prediction = model.predict(points);
  const Prediction dense = DenseModel(model, where, z).predict(points);
  EXPECT_TRUE(near(prediction.mean, dense.mean, 2e-3));
  EXPECT_TRUE(relatively_near(prediction.sd, dense.sd, 0.05));

  EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(points), prediction, 0));
  EXPECT_TRUE(near(model.select({1}).predict(points).mean, prediction.mean.col_block(1, 1), 1e-10));
  EXPECT_TRUE(near(model.predict(points.row_block(3, 1)).sd, prediction.sd.row_block(3, 1), 1e-10));
  EXPECT_TRUE(near(model.condition(where, z).predict(points).mean, dense.mean, 2e-3));
  const Matrix average = model.simulate(points, {2000, 1}) * plain::constant(2000, 1, 1.0 / 2000);
  EXPECT_TRUE(near(average, prediction.mean.col_block(0, 1), 0.1 * max_abs(prediction.sd)));
}

// The field follows a smooth quantity, of which the covariate is a noisy measurement.
TEST(CoarseCoefficients, AreTakenOnlyIfTheEffectChangesWithScale) {
  constexpr Index kRows = 30'000;
  const Matrix where =
      plain::tabulate(kRows, 1, [](Index i, Index) { return static_cast<double>(i); });
  Matrix quantity = normal(kRows, 1, 1);
  for (Index i = 1; i < kRows; ++i) quantity(i, 0) += 0.99 * quantity(i - 1, 0);
  const Matrix measured = quantity + 2 * normal(kRows, 1, 2);
  Sites sites(where);
  sites.covariates = measured;
  FitOptions options;
  options.fine_scale = FineScale::exponential;
  options.neighbours = 4;
  options.k = 2;
  const FitSummary changing = fit(sites, quantity, options).summary();
  ASSERT_EQ(changing.warnings.size(), 1U);
  EXPECT_NE(changing.warnings[0].find("widely spaced"), std::string::npos);
  // Between neighbours the effect is 1/(1 + 2 × 4); twelve rows apart, it is 12/(12 + 2 × 4).
  EXPECT_GT(changing.coefficients[0].estimate, 0.3);

  const Matrix idle = normal(kRows, 1, 3);
  sites.covariates = idle;
  const FitSummary steady = fit(sites, quantity + 2 * idle, options).summary();
  EXPECT_TRUE(steady.warnings.empty());
  EXPECT_NEAR(steady.coefficients[0].estimate, 2, 0.015);
}

}  // namespace
}  // namespace mrts::test
