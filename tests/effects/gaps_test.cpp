// Gaps, long tables, unequal and correlated errors and covariates, against n × n formulas.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

using plain::transpose;

TEST(UnequalErrors, MatchAutoFrk) {
  const Matrix data = reference("fit_data");
  const Matrix variances = reference("fit_relative_variance", 2);
  const Matrix expected = reference("fit_weighted_prediction");
  const Matrix summary = reference("fit_summary", 2);
  Sites diagonal(data.col_block(0, 2));
  Sites sparse = diagonal;
  diagonal.relative_variance = variances;
  for (Index i = 0; i < 150; ++i) sparse.noise_covariance.push_back({i, i, variances(i, 0)});
  for (const Sites& sites : {diagonal, sparse}) {
    const Model model = fit(sites, data.col_block(2, 20), ml(12));
    EXPECT_NEAR(model.summary().variance, summary(1, 0), 1e-7);
    EXPECT_NEAR(model.summary().minus_2_log_likelihood, summary(1, 1), 1e-7);
    const Prediction prediction = model.predict(expected.col_block(0, 2));
    EXPECT_TRUE(near(prediction.mean, expected.col_block(3, 20), 1e-7));
    EXPECT_TRUE(near(prediction.sd.col_block(0, 1), expected.col_block(2, 1), 1e-7));
  }
}

TEST(Gaps, ReachTheReferenceLikelihoodWithoutEverRising) {
  const Matrix data = reference("fit_data_missing");
  const Matrix where(data.col_block(0, 2));
  const Matrix z(data.col_block(2, 20));
  const Model model = fit(where, z, ml(12));
  const FitSummary& summary = model.summary();
  EXPECT_LT(summary.minus_2_log_likelihood, reference("fit_summary", 2)(2, 1) + 0.01);
  EXPECT_NEAR(summary.minus_2_log_likelihood, DenseModel(model, where, z).deviance(), 1e-7);
  EXPECT_TRUE(summary.converged);
  EXPECT_GT(summary.iterations.front(), summary.iterations.back() + 1);
  EXPECT_TRUE(std::is_sorted(summary.iterations.rbegin(), summary.iterations.rend()));
}

class Gappy : public testing::Test {
 protected:
  Gappy() {
    const Matrix chance = uniform(50, 8, 3);
    // Replicates 0 and 1 share a pattern; replicate 7 and site 9 are wholly empty.
    for_each_entry(z, [&](Index i, Index t) {
      if (chance(i, std::max<Index>(t, 1)) < 0.3 || t == 7 || i == 9) z(i, t) = NAN;
    });
  }

  const Matrix where = uniform(50, 2, 1);
  const Matrix points = uniform(6, 2, 2);
  Matrix z = smooth_values(where, 8, 0.5, 4);
};

TEST_F(Gappy, PredictAsKrigingDoesFromEachReplicatesOwnSites) {
  const Model model = fit(where, z, ml(8, Mean::constant));
  EXPECT_TRUE(near(model.predict(points), DenseModel(model, where, z).predict(points), 1e-9));
  EXPECT_EQ(model.basis().knots().rows(), 49);
  EXPECT_EQ(model.summary().warnings.size(), 1);
}

TEST_F(Gappy, HaveAHigherLikelihoodThanAnyPerturbation) {
  const Model model = fit(where, z, ml(8));
  for (unsigned seed = 0; seed < 12; ++seed) {
    DenseModel other(model, where, z);
    const Matrix turn = plain::eye(8) + 0.01 * normal(8, 8, seed);
    const Matrix extra = 0.03 * normal(8, 1, seed + 20);
    if (seed % 3 == 0) other.m = turn * other.m * transpose(turn);
    if (seed % 3 == 1) other.m = other.m + extra * transpose(extra);
    if (seed % 3 == 2) other.errors = (seed % 2 == 0 ? 0.99 : 1.01) * other.errors;
    EXPECT_GT(other.deviance(), model.summary().minus_2_log_likelihood - 1e-6) << seed;
  }
}

TEST_F(Gappy, ChooseTheKWithTheLeastAic) {
  const Model model = fit(where, z, ml());
  for (Index k = 3; k <= model.summary().candidates.back().k; ++k)
    EXPECT_GT(fit(where, z, ml(k)).summary().aic, model.summary().aic - 0.5) << k;
}

TEST_F(Gappy, GiveTheSameFitFromALongTable) {
  const auto stacked = [](const std::function<double(Index, Index)>& entry) {
    return plain::tabulate(400, 1, [&](Index row, Index) { return entry(row * 7 % 50, row / 50); });
  };
  const Matrix coordinates = side_by_side(stacked([&](Index i, Index) { return where(i, 0); }),
                                          stacked([&](Index i, Index) { return where(i, 1); }));
  const Matrix replicate = stacked([](Index, Index t) { return t; });
  Sites rows(coordinates);
  rows.replicate = replicate;
  const Model model = fit(rows, stacked([&](Index i, Index t) { return z(i, t); }), ml(8));
  const Model wide = fit(where, z, ml(8));
  EXPECT_TRUE(near(model.predict(points), wide.predict(points), 1e-5));
  const Matrix all = model.predict(where).mean;
  EXPECT_TRUE(
      near(model.predict(rows).mean, stacked([&](Index i, Index t) { return all(i, t); }), 1e-12));
}

TEST(Gaps, AllowEveryReplicateItsOwnSites) {
  const Matrix where = uniform(240, 1, 5);
  Matrix z = smooth_values(where, 6, 0.3, 6);
  for_each_entry(z, [&](Index i, Index t) { z(i, t) = i % 6 == t ? z(i, t) : NAN; });
  const Model model = fit(where, z, ml(6));
  EXPECT_TRUE(model.summary().converged);
  EXPECT_NEAR(model.summary().minus_2_log_likelihood, DenseModel(model, where, z).deviance(), 1e-7);
}

TEST_F(Gappy, TakeCorrelatedErrors) {
  const Matrix shape = plain::tabulate(50, 50, [](Index i, Index j) {
    return i == j ? 1 + 0.01 * static_cast<double>(i) : std::abs(i - j) == 3 ? 0.4 : 0;
  });
  Sites sites(where);
  for_each_entry(shape, [&](Index i, Index j) {
    if (shape(i, j) != 0) sites.noise_covariance.push_back({i, j, shape(i, j)});
  });
  const Model model = fit(sites, z, ml(8));
  DenseModel dense(model, where, z);
  dense.errors = model.summary().variance * shape;
  EXPECT_NEAR(model.summary().minus_2_log_likelihood, dense.deviance(), 1e-7);
  EXPECT_TRUE(near(model.predict(points).mean, dense.predict(points).mean, 1e-9));
  sites.noise_covariance.push_back({5, 2, 9});
  EXPECT_ERROR(InvalidInput, "not positive definite", fit(sites, z, ml(8)));
}

TEST_F(Gappy, TakeKnownErrors) {
  const Matrix errors = uniform(50, 1, 7) + plain::constant(50, 1, 0.6);
  Sites sites(where);
  sites.error_sd = errors;
  const Model model = fit(sites, z, ml(12));
  EXPECT_EQ(model.summary().noise_variance, 1);
  const Matrix at_points = plain::constant(6, 1, 3);
  Sites targets(points);
  targets.error_sd = at_points;
  EXPECT_TRUE(near(model.predict(targets), DenseModel(model, sites, z).predict(targets), 1e-9));
}

class Covariates : public Gappy, public testing::WithParamInterface<Method> {};

TEST_P(Covariates, AreEstimatedByGeneralisedLeastSquares) {
  const Matrix x = normal(50, 2, 8) + plain::constant(50, 2, 100);
  const Matrix x_at_points = normal(6, 2, 9) + plain::constant(6, 2, 100);
  z = z + x * Matrix::from_rows({{2}, {-1}}) * plain::constant(1, 8, 1);
  Sites sites(where);
  sites.covariates = x;
  Sites targets(points);
  targets.covariates = x_at_points;
  FitOptions options = ml(8, Mean::constant);
  options.method = GetParam();
  if (GetParam() == Method::automatic) {
    options.structure = Structure::spline;
    options.fine_scale = FineScale::exponential;
    options.neighbours = 50;
    options.local_variance = LocalVariance::none;  // The dense model is stationary.
  }
  const Model model = fit(sites, z, options);
  const DenseModel dense(model, sites, z);
  const auto [beta, covariance] = dense.least_squares();
  for (const Index j : {0, 1}) {
    const Coefficient& ours = model.summary().coefficients[j];
    EXPECT_NEAR(ours.estimate, beta(j, 0), 1e-9);
    EXPECT_NEAR(ours.standard_error, std::sqrt(model.summary().widening * covariance(j, j)), 1e-9);
    EXPECT_NEAR(ours.estimate, j == 0 ? 2 : -1, 0.3);
  }
  EXPECT_NEAR(model.summary().minus_2_log_likelihood, dense.deviance(), 1e-6);
  EXPECT_TRUE(near(model.predict(targets), dense.predict(targets), 1e-8));
  EXPECT_TRUE(
      near(model.condition(sites, z).predict(targets).mean, model.predict(targets).mean, 1e-9));
  EXPECT_ERROR(InvalidInput, "has 2 covariates, and 0 are given", model.predict(points));
}

INSTANTIATE_TEST_SUITE_P(, Covariates, testing::Values(Method::ml, Method::automatic));

}  // namespace
}  // namespace mrts::test
