// What the posterior does not know of its own errors, and what must not pass for that.

#include <cmath>

#include "core/views.hpp"
#include "support/dense_model.hpp"
#include "validation/diagnostics.hpp"

namespace mrts::test {
namespace {

// Of variance 1, beside noise of variance 0.04.
Matrix exponential_values(MatrixView where, double range, Index replicates, unsigned seed) {
  const Matrix covariance = plain::tabulate(where.rows(), where.rows(), [&](Index i, Index j) {
    return std::exp(-plain::distance(where, i, where, j) / range) + (i == j ? 0.04 : 0);
  });
  return plain::cholesky(covariance) * normal(where.rows(), replicates, seed);
}

TEST(Calibration, IsReportedApartFromTheEstimates) {
  const Matrix where = uniform(20, 1, 1);
  const Matrix z = normal(20, 1, 2);
  FitOptions options;
  options.k = 2;
  options.fine_scale = FineScale::none;
  const Model model = fit(where, z, options);
  // REML for a straight line: the residual sum of squares over n − 2.
  const Matrix x = plain::design(where);
  const Matrix residuals =
      z - x * plain::inverse(plain::transpose(x) * x) * plain::transpose(x) * z;
  EXPECT_NEAR(model.summary().variance, squared_norm(residuals) / 18, 1e-6);
  const Prediction ours = model.predict(where);
  EXPECT_GT(model.summary().widening, 1.1);
  EXPECT_NEAR(std::pow(ours.sd_obs(0, 0), 2) - std::pow(ours.sd(0, 0), 2),
              model.summary().widening * model.summary().variance, 1e-9);
}

TEST(Calibration, LeavesANewReplicateAsWideAsTheData) {
  const Matrix where = uniform(200, 2, 1);
  for (const Index replicates : {1, 5}) {
    const Matrix z = exponential_values(where, 0.08, replicates, 2);
    const Matrix draws = fit(where, z).simulate(where, {200, 1, false, 0, true});
    EXPECT_NEAR(norm(draws) / 200, norm(z) / std::sqrt(z.size()), 0.15) << replicates;
  }
}

TEST(Calibration, HasALocalScaleThatReturnsToOneFarFromTheSites) {
  const Matrix where = uniform(250, 2, 1);
  Matrix z = exponential_values(where, 0.25, 4, 2);
  scale_rows(z, plain::tabulate(250, 1, [&](Index i, Index) { return std::pow(8, where(i, 0)); }));
  const Model model = fit(where, z);
  const Matrix points = Matrix::from_rows({{0.05, 0.5}, {0.95, 0.5}, {-5, 0.5}, {6, 0.5}});
  const Matrix scales = model.local_scale(points);
  EXPECT_GT(scales(1, 0), 3 * scales(0, 0));
  EXPECT_TRUE(near(scales.row_block(2, 2), plain::constant(2, 1, 1), 0.01));
}

TEST(Calibration, TakesNoLocalScaleFromCensoring) {
  const Matrix where = uniform(600, 2, 1);
  // Negative, or the censored values would be taken to be above zero.
  const Matrix truth = exponential_values(where, 0.3, 1, 2) - plain::constant(600, 1, 10);
  const double limit = sum(truth) / 600;
  const Matrix censored =
      plain::tabulate(600, 1, [&](Index i, Index) { return truth(i, 0) < limit ? 1 : 0; });
  Sites sites(where);
  sites.censored = censored;
  const Matrix z =
      plain::tabulate(600, 1, [&](Index i, Index) { return std::max(truth(i, 0), limit); });
  EXPECT_TRUE(near(fit(sites, z).local_scale(where), plain::constant(600, 1, 1), 0.5));
}

TEST(Calibration, IsCheckedOnTheModelThatPredicts) {
  const Matrix where = uniform(30, 2, 1);
  const Matrix z = remembering_values(where, 30, 0.97, 0.05, 2);
  FitOptions options;
  options.times = steps(30);
  const Context context;
  const Job job(context);
  const Model model = fit(where, z, options);
  const LeftOutRows ours = Diagnostics(model, where, z, job).leave_some_out();
  EXPECT_NEAR(squared_norm(ours.standardised()) / static_cast<double>(ours.values.size()), 1, 0.3);
  // The times around a value leave so little of it that the predictions vary as the values do.
  EXPECT_NEAR(norm(ours.predicted) / norm(z), 1, 0.03);
}

TEST(Fit, SaysThatANoiseCovarianceRulesOutDynamics) {
  const Matrix where = uniform(25, 2, 1);
  Sites sites(where);
  for (Index i = 0; i < 25; ++i) sites.noise_covariance.push_back({i, i, 1});
  FitOptions options;
  options.times = steps(4);
  const Model model = fit(sites, smooth_values(where, 4, 0.3, 2), options);
  EXPECT_NE(model.summary().warnings.at(0).find("noise_covariance"), std::string::npos);
}

}  // namespace
}  // namespace mrts::test
