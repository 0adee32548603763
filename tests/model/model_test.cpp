// The paper's estimator and predictor, against autoFRK and against n × n formulas.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

using plain::eye;
using plain::transpose;

Matrix sigma(const Model& model, const Matrix& m, double variance, MatrixView sites) {
  const Matrix f = model.basis().evaluate(sites);
  return f * m * transpose(f) + variance * eye(f.rows());
}

Prediction krige(const Model& model, const Matrix& sites, const Matrix& z, const Matrix& points) {
  return DenseModel(model, sites, z).predict(points);
}

TEST(MaximumLikelihood, MatchesAutoFrk) {
  const Matrix data = reference("fit_data");
  const Matrix expected = reference("fit_plain_prediction");
  const Matrix summary = reference("fit_summary", 2);
  const Model model = fit(data.col_block(0, 2), data.col_block(2, 20), ml(12));
  EXPECT_NEAR(model.summary().variance, summary(0, 0), 1e-7);
  EXPECT_NEAR(model.summary().minus_2_log_likelihood, summary(0, 1), 1e-7);
  const Prediction prediction = model.predict(expected.col_block(0, 2));
  EXPECT_TRUE(near(prediction.mean, expected.col_block(3, 20), 1e-7));
  EXPECT_TRUE(near(prediction.sd.col_block(19, 1), expected.col_block(2, 1), 1e-7));
}

// Replicates, and the known noise variance if it is not negative.
class Estimator : public testing::TestWithParam<std::tuple<Index, double>> {
 protected:
  static FitOptions options(Index k) {
    FitOptions result = ml(k);
    if (std::get<1>(GetParam()) >= 0) result.noise_variance = std::get<1>(GetParam());
    return result;
  }
  const Matrix where = 3 * uniform(40, 2, 1) + plain::constant(40, 2, 2);
  const Matrix z = smooth_values(0.3 * where, std::get<0>(GetParam()), 0.7, 2);
  const Model model = fit(where, z, options(9));
};

TEST_P(Estimator, HasAHigherLikelihoodThanAnyPerturbation) {
  const Matrix m = model.weight_covariance();
  const double v = model.summary().variance;
  const double best = model.summary().minus_2_log_likelihood;
  EXPECT_NEAR(plain::deviance(sigma(model, m, v, where), z), best, 1e-8);
  for (unsigned seed = 0; seed < 24; ++seed) {
    const double size = std::pow(0.1, 1 + seed % 3);
    const Matrix turn = eye(9) + size * normal(9, 9, seed);
    const Matrix extra = size * normal(9, 1, seed + 50);
    const double other_v =
        std::max(v * (1 + size * normal(1, 1, seed)(0, 0)), std::get<1>(GetParam()));
    EXPECT_GT(plain::deviance(sigma(model, turn * m * transpose(turn), v, where), z), best);
    EXPECT_GT(plain::deviance(sigma(model, m + extra * transpose(extra), v, where), z),
              best - 1e-9);
    EXPECT_GT(plain::deviance(sigma(model, m, other_v, where), z), best - 1e-9);
  }
}

TEST_P(Estimator, PredictsAsKrigingDoesAtNewAndObservedSites) {
  Matrix points = 5 * uniform(12, 2, 3);
  copy(where.row_block(0, 4), points.row_block(0, 4));
  EXPECT_TRUE(near(model.predict(points), krige(model, where, z, points), 1e-9));
}

TEST_P(Estimator, GivesWeightsAndCovariancesByTheirDefinitions) {
  const Matrix f = model.basis().evaluate(where);
  const Matrix full = sigma(model, model.weight_covariance(), model.summary().variance, where);
  EXPECT_TRUE(near(model.weights(),
                   model.weight_covariance() * transpose(f) * plain::inverse(full) * z, 1e-8));
  EXPECT_TRUE(
      near(model.covariance(where, where), full - model.summary().noise_variance * eye(40), 1e-9));
}

TEST_P(Estimator, PredictsFromNewObservationsWithoutRefitting) {
  Matrix others = 5 * uniform(7, 2, 4);  // Fewer than K, and one of them twice.
  copy(others.row_block(0, 1), others.row_block(6, 1));
  const Matrix values = normal(6, 3, 5);
  const Matrix once(others.row_block(0, 6));
  const Model updated = model.condition(once, values);
  EXPECT_TRUE(near(updated.weight_covariance(), model.weight_covariance(), 0));
  EXPECT_TRUE(near(updated.predict(others), krige(model, once, values, others), 1e-9));
}

TEST_P(Estimator, KeepsAnAicTableThatSeparateFitsConfirm) {
  const Model chosen = fit(where, z, options(0));
  const Index t = z.cols();
  EXPECT_EQ(chosen.summary().candidates.front().k, 3);
  EXPECT_EQ(chosen.summary().candidates.back().k, t > 40 ? 40 : 20);
  for (const Candidate& candidate : chosen.summary().candidates) {
    const Index k = candidate.k;
    const Model fixed = fit(where, z, options(k));
    const Index parameters = k <= t ? k * (k + 1) / 2 + 1 : k * t + 1 - t * (t - 1) / 2;
    const Matrix full = sigma(fixed, fixed.weight_covariance(), fixed.summary().variance, where);
    EXPECT_NEAR(candidate.aic, plain::deviance(full, z) + 2.0 * static_cast<double>(parameters),
                1e-6)
        << k;
    EXPECT_GE(candidate.aic, chosen.summary().aic);
  }
}

INSTANTIATE_TEST_SUITE_P(, Estimator,
                         testing::Combine(testing::Values(1, 5, 60), testing::Values(-1, 0.1, 3)));

TEST(MaximumLikelihood, UsesTheMoorePenroseFormWithoutNoise) {
  const Matrix where = uniform(50, 2, 6);
  const Matrix points = uniform(10, 2, 7);
  const Basis basis = Basis::thin_plate(where, 8);
  const Matrix w = normal(8, 3, 8);
  const Model model = fit(where, basis.evaluate(where) * w, ml());
  EXPECT_EQ(model.summary().k, 8);
  EXPECT_EQ(model.summary().variance, 0);
  EXPECT_TRUE(std::isfinite(model.summary().aic));
  EXPECT_FALSE(model.summary().warnings.empty());
  EXPECT_TRUE(near(model.predict(points),
                   {basis.evaluate(points) * w, Matrix(10, 3), Matrix(10, 3)}, 1e-9));

  // Σ⁺ projects new data onto the three directions that M has.
  const Matrix span = basis.evaluate(where) * w;
  const Matrix z = normal(50, 1, 9);
  EXPECT_TRUE(near(model.condition(where, z).predict(where).mean,
                   span * plain::inverse(transpose(span) * span) * transpose(span) * z, 1e-9));
}

TEST(MaximumLikelihood, TakesOutAConstantOrSuppliedMean) {
  const Matrix where = uniform(60, 2, 10);
  const Matrix points = uniform(5, 2, 11);
  const Matrix raw = smooth_values(where, 4, 0.5, 12);
  const Matrix z = raw - plain::constant(60, 4, sum(raw) / 240);
  const Matrix centred = fit(where, z, ml(8)).predict(points).mean;
  EXPECT_TRUE(
      near(fit(where, z + plain::constant(60, 4, 1e6), ml(8, Mean::constant)).predict(points).mean,
           centred + plain::constant(5, 4, 1e6), 1e-8));

  const Matrix mean = normal(60, 4, 13);
  const Matrix mean_at_points = normal(5, 4, 14);
  Sites observed(where);
  observed.mean = mean;
  Sites targets(points);
  const Model model = fit(observed, z + mean, ml(8));
  EXPECT_ERROR(InvalidInput, "supplied mean", model.predict(targets));
  targets.mean = mean_at_points;
  EXPECT_TRUE(near(model.predict(targets).mean, centred + mean_at_points, 1e-10));
}

TEST(MaximumLikelihood, FitsRepeatedSitesAsSeparateObservations) {
  const Matrix knots = uniform(20, 1, 15);
  const Matrix where = plain::tabulate(50, 1, [&](Index i, Index) { return knots(i % 20, 0); });
  const Matrix z = smooth_values(where, 6, 0.5, 16);
  const Model model = fit(where, z, ml(7));
  EXPECT_EQ(model.basis().knots().rows(), 20);
  EXPECT_TRUE(near(model.predict(knots), krige(model, where, z, knots), 1e-9));
}

TEST(MaximumLikelihood, GivesTheSameFitInSmallBlocksAndFromRowMajorMemory) {
  const Matrix where = uniform(900, 2, 17);
  const Matrix z = smooth_values(where, 3, 0.5, 18);
  const Basis basis = Basis::thin_plate(where.row_block(0, 100), 20);
  Context tight;
  tight.memory_limit = 70'000;
  const Model streamed =
      fit(basis, transpose(where).transposed(), transpose(z).transposed(), ml(), tight);
  EXPECT_TRUE(
      near(streamed.predict(where, tight), fit(basis, where, z, ml()).predict(where), 1e-10));
}

TEST(Models, SelectReplicates) {
  const Matrix where = uniform(30, 2, 19);
  FitOptions options = ml(6);
  options.noise_variance = 0.01;
  options.names.replicates = {"a", "b", "c"};
  const Model model = fit(where, smooth_values(where, 3, 0.5, 20), options);
  const Model some = model.select({2, 0});
  EXPECT_EQ(some.names().replicates, (std::vector<std::string>{"c", "a"}));
  EXPECT_TRUE(
      near(some.predict(where).mean, select_cols(model.predict(where).mean, {2, 0}), 1e-12));
}

}  // namespace
}  // namespace mrts::test
