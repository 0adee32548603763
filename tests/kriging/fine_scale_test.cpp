// The fine-scale term, the automatic choices, simulation and cross-validation.

#include <cmath>
#include <set>

#include "core/views.hpp"
#include "covariance/covariance.hpp"
#include "data/dependence.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

using plain::transpose;

// Unit exponential fields of range 0.1, whose second axis is `squeeze` times shorter, plus noise.
Matrix rough_values(const Matrix& where, Index replicates, double noise_sd, double squeeze = 1) {
  Matrix stretched = where;
  if (where.cols() > 1) scale(stretched.col_block(1, 1), squeeze);
  const Matrix sigma = plain::tabulate(where.rows(), where.rows(), [&](Index i, Index j) {
    return std::exp(-10 * plain::distance(stretched, i, stretched, j)) +
           (i == j ? noise_sd * noise_sd : 0);
  });
  return plain::cholesky(sigma) * normal(where.rows(), replicates, 77);
}

FitOptions with_fine_scale(FineScale kind, Index neighbours) {
  FitOptions options;
  options.structure = Structure::spline;
  options.fine_scale = kind;
  options.neighbours = neighbours;
  options.max_k = 10;
  return options;
}

// A target shares the white noise of an observation only if their distance is exactly zero.
TEST(Anisotropy, PutsASiteInTheSamePlaceWhateverRowsSurroundIt) {
  Covariance covariance;
  covariance.anisotropy = normal(2, 2, 1);
  const Matrix points = uniform(50, 2, 2);
  const Matrix together = covariance.stretch(points);
  EXPECT_TRUE(near(together, points * plain::transpose(covariance.anisotropy), 1e-14));
  for (Index i = 0; i < points.rows(); ++i)
    EXPECT_TRUE(
        near(covariance.stretch(Matrix(points.row_block(i, 1))), together.row_block(i, 1), 0));
}

class AllNeighbours : public testing::TestWithParam<std::tuple<FineScale, Index>> {};

TEST_P(AllNeighbours, GiveTheDenseLikelihoodAndDenseKriging) {
  const auto [kind, d] = GetParam();
  Matrix where = 5 * uniform(45, d, 1);
  copy(where.row_block(0, 2), where.row_block(43, 2));
  const Matrix z = rough_values(0.1 * where, 2, 0.4);
  const Matrix errors = 0.2 * uniform(45, 1, 2) + plain::constant(45, 1, 0.1);
  Matrix points = 5 * uniform(11, d, 3);
  copy(where.row_block(0, 4), points.row_block(0, 4));
  Sites sites(where);
  Sites targets(points);
  FitOptions options = with_fine_scale(kind, 45);
  if (d == 2) options.anisotropy = Anisotropy::geometric;
  if (d == 3) {
    sites.error_sd = errors;
    targets.error_sd = errors.row_block(0, 11);
  }
  const Model model = fit(sites, z, options);
  ASSERT_EQ(model.summary().fine_scale, kind);
  const DenseModel dense(model, sites, z);
  EXPECT_TRUE(near(model.covariance(points, where), dense.new_covariance(points, where), 1e-9));
  EXPECT_TRUE(near(model.predict(targets), dense.predict(targets), 1e-7));
  EXPECT_NEAR(model.summary().minus_2_log_likelihood, dense.deviance(), 1e-6);
  EXPECT_TRUE(
      near(Model::from_bytes(model.to_bytes()).predict(targets), model.predict(targets), 0));
}

INSTANTIATE_TEST_SUITE_P(, AllNeighbours,
                         testing::Combine(testing::Values(FineScale::exponential,
                                                          FineScale::matern32, FineScale::matern52,
                                                          FineScale::two_ranges,
                                                          FineScale::three_ranges),
                                          testing::Values(1, 2, 3)));

TEST(FineScales, RecoverTheParametersOfAnAnisotropicField) {
  const Matrix where = uniform(300, 2, 4);
  FitOptions options;
  options.max_k = 10;
  const FitSummary summary = fit(where, rough_values(where, 30, 0.3, 4), options).summary();
  EXPECT_EQ(summary.structure, Structure::spline);
  ASSERT_EQ(summary.fine_scale, FineScale::exponential);
  EXPECT_TRUE(near(summary.anisotropy, Matrix::from_rows({{0.5, 0}, {0, 2}}), 0.2));
  EXPECT_NEAR(summary.matern_terms[0].range, 0.05, 0.008);
  EXPECT_NEAR(summary.matern_terms[0].variance, 1, 0.12);
  EXPECT_NEAR(summary.noise_variance, 0.09, 0.05);
}

TEST(FineScales, GiveTheRangeAlongEachPrincipalAxis) {
  Covariance covariance;
  covariance.terms = {{0.5, 1, 3}, {1.5, 1, 30}};
  for (const double squeeze : {2.0, 1e6}) {
    covariance.anisotropy = Matrix::from_rows({{squeeze, 0}, {0, 1 / squeeze}}) *
                            Matrix::from_rows({{0.8, 0.6}, {-0.6, 0.8}});
    const std::vector<PrincipalAxis> axes = covariance.principal_axes();
    ASSERT_EQ(axes.size(), 2U);
    EXPECT_TRUE(near(axes[0].direction, std::vector{-0.6, 0.8}, 1e-9));
    EXPECT_TRUE(near(axes[1].direction, std::vector{0.8, 0.6}, 1e-9));
    EXPECT_TRUE(relatively_near(axes[0].ranges, std::vector{3 * squeeze, 30 * squeeze}, 1e-3));
    EXPECT_TRUE(relatively_near(axes[1].ranges, std::vector{3 / squeeze, 30 / squeeze}, 1e-9));
  }
}

TEST(FineScales, FindAxesThatAreInDifferentUnits) {
  const Matrix where = uniform(400, 2, 4);
  const Matrix z = rough_values(0.3 * where, 1, 0.1);
  const Matrix squeezed = where * Matrix::from_rows({{1, 0}, {0, 1e-3}});
  const auto error = [&](const Matrix& s) {
    return score(fit(s.row_block(0, 200), z.row_block(0, 200)).predict(s.row_block(200, 200)),
                 z.row_block(200, 200))
        .rmse;
  };
  EXPECT_LT(error(squeezed), 1.05 * error(where));
}

TEST(FineScales, RecoverTheSmoothnessOfEachOfTwoRanges) {
  const Matrix where = uniform(250, 1, 4);
  const Matrix sigma = plain::tabulate(250, 250, [&](Index i, Index j) {
    const double r = plain::distance(where, i, where, j);
    const double x = std::sqrt(5.0) * r / 0.01;
    return (1 + x + x * x / 3) * std::exp(-x) + 2 * std::exp(-r / 0.2) + (i == j ? 1e-4 : 0);
  });
  FitOptions options;
  options.k = 2;
  options.structure = Structure::spline;
  const FitSummary summary =
      fit(where, plain::cholesky(sigma) * normal(250, 60, 5), options).summary();
  ASSERT_EQ(summary.fine_scale, FineScale::two_ranges);
  EXPECT_EQ(summary.matern_terms[0].smoothness, 2.5);
  EXPECT_EQ(summary.matern_terms[1].smoothness, 0.5);
  EXPECT_NEAR(summary.matern_terms[0].range, 0.01, 0.001);
  EXPECT_NEAR(summary.matern_terms[1].variance / summary.matern_terms[1].range, 10, 1.5);
}

TEST(FineScales, KrigeAcrossAGapAlmostAsADenseModelDoes) {
  Matrix where = uniform(500, 1, 6);
  for (Index i = 0; i < 250; ++i) where(i, 0) += 1.1;
  const Matrix z = rough_values(0.2 * where, 1, 0.05);
  const Matrix points = Matrix::from_rows({{1.005}, {1.02}, {1.05}, {1.09}});
  const Model model = fit(where, z, with_fine_scale(FineScale::exponential, 20));
  EXPECT_TRUE(near(model.predict(points), DenseModel(model, where, z).predict(points), 0.01));
}

Matrix smoother_covariance(const Matrix& where, double noise_sd) {
  return plain::tabulate(where.rows(), where.rows(), [&](Index i, Index j) {
    const double x = std::sqrt(3.0) * plain::distance(where, i, where, j) / 0.15;
    return (1 + x) * std::exp(-x) + (i == j ? noise_sd * noise_sd : 0);
  });
}

// A spline with a function for every site could interpolate, and claim to know what lies between.
TEST(AutomaticMethod, CoversNewSitesFromOneSmallAndNearlyExactSample) {
  const Matrix where = uniform(160, 2, 13);
  const Matrix z = plain::cholesky(smoother_covariance(where, 0.1)) * normal(160, 12, 14);
  for (Index t = 0; t < z.cols(); ++t) {
    const Model model = fit(where.row_block(0, 60), z.block(0, t, 60, 1));
    EXPECT_GT(score(model.predict(where.row_block(60, 100)), z.block(60, t, 100, 1)).coverage, 0.75)
        << t;
  }
}

// So could one with a function for every place, however many sites huddle there.
TEST(AutomaticMethod, CoversNewSitesFromNearlyRepeatedOnes) {
  const Matrix places = uniform(140, 2, 19);
  for (const double jitter : {1e-12, 1e-6, 3e-3}) {
    const Matrix where =
        plain::tabulate(220, 2,
                        [&](Index i, Index c) { return places(i < 120 ? i % 40 : i - 80, c); }) +
        jitter * normal(220, 2, 20);
    const Matrix z = plain::cholesky(smoother_covariance(where, 0.02)) * normal(220, 20, 21);
    for (const Index replicates : {1, 20}) {
      const Model model = fit(where.row_block(0, 120), z.block(0, 0, 120, replicates));
      const Prediction prediction = model.predict(where.row_block(120, 100));
      EXPECT_GT(score(prediction, z.block(120, 0, 100, replicates)).coverage, 0.85)
          << jitter << " " << replicates;
    }
  }
}

// The likelihood has a second, worse optimum, at which the spline carries such a field.
TEST(AutomaticMethod, KrigesAVerySmoothFieldAlmostAsItsTrueCovarianceDoes) {
  for (const std::uint64_t seed : {1, 2, 3, 4}) {
    const Matrix where = uniform(140, 2, seed);
    const Matrix sigma = plain::tabulate(140, 140, [&](Index i, Index j) {
      return std::exp(-2 * std::pow(plain::distance(where, i, where, j), 2)) + (i == j ? 1e-3 : 0);
    });
    const Matrix z = plain::cholesky(sigma) * normal(140, 20, 22);
    const Matrix known(z.row_block(0, 40));
    const Matrix hidden(z.row_block(40, 100));
    const Matrix best = Matrix(sigma.block(40, 0, 100, 40)) *
                        plain::inverse(Matrix(sigma.block(0, 0, 40, 40))) * known;
    for (const FineScale kind : {FineScale::automatic, FineScale::matern52}) {
      FitOptions options;
      options.fine_scale = kind;
      const Model model = fit(where.row_block(0, 40), known, options);
      const Matrix found = model.predict(where.row_block(40, 100)).mean;
      EXPECT_LT(norm(found - hidden), 1.25 * norm(best - hidden)) << seed << " " << to_string(kind);
    }
  }
}

// Replicates with correlation ρ have a design effect of 1 + (T − 1)ρ².
TEST(DesignEffect, IsThatOfEquallyCorrelatedReplicates) {
  const Matrix where = uniform(600, 2, 16);
  const Matrix persistent = normal(600, 1, 17) * plain::constant(1, 30, 1);
  for (const double rho : {0.0, 0.5, 0.9, 1.0}) {
    const Matrix z = std::sqrt(rho) * persistent + std::sqrt(1 - rho) * normal(600, 30, 18);
    EXPECT_NEAR(
        design_effect(Observations(where, z, 0), Frame::around(where)) / (1 + 29 * rho * rho), 1,
        0.25)
        << rho;
  }
}

TEST(AutomaticMethod, LearnsNoMoreFromCopiesOfAReplicateThanFromOne) {
  const Matrix where = uniform(60, 2, 15);
  const Matrix z = rough_values(0.3 * where, 1, 0.2);
  FitOptions options;
  options.structure = Structure::spline;
  const FitSummary once = fit(where, z, options).summary();
  const FitSummary copies = fit(where, z * plain::constant(1, 50, 1), options).summary();
  ASSERT_EQ(copies.fine_scale, once.fine_scale);
  EXPECT_EQ(copies.anisotropy.empty(), once.anisotropy.empty());
  EXPECT_NEAR(copies.matern_terms[0].range / once.matern_terms[0].range, 1, 0.1);
  EXPECT_NEAR(copies.noise_variance / once.noise_variance, 1, 0.1);
}

TEST(AutomaticMethod, LearnsAFieldOfLowRankFromManyReplicates) {
  const Matrix where = uniform(300, 2, 5);
  const Matrix field = smooth_values(where, 40, 0, 6);
  const Matrix z = field + normal(300, 40, 7);
  FitOptions options;
  options.max_k = 40;
  const Model model = fit(where.row_block(0, 120), z.row_block(0, 120), options);
  EXPECT_NE(model.summary().structure, Structure::spline);
  const Prediction prediction = model.predict(where.row_block(120, 180));
  EXPECT_NEAR(score(prediction, z.row_block(120, 180)).coverage, 0.95, 0.02);
  EXPECT_GT(score({prediction.mean, {}, prediction.sd}, field.row_block(120, 180)).coverage, 0.85);
}

TEST(AutomaticMethod, WithoutAFineScaleIsTheSmoothingSpline) {
  const Matrix where = uniform(60, 2, 8);
  const Matrix z = smooth_values(where, 1, 0.3, 9);
  FitOptions options;
  options.k = 60;
  options.fine_scale = FineScale::none;
  const Model model = fit(where, z, options);
  // The two differ only in that the linear functions have a wide prior here, and a flat one there.
  SmoothingOptions same;
  same.rho = model.summary().variance * model.basis().eigenvalues().back() /
             model.weight_covariance()(59, 59);
  EXPECT_TRUE(
      near(model.predict(where).mean, SmoothingSpline::fit(where, z, same).evaluate(where), 5e-3));
}

TEST(AutomaticMethod, IsUnchangedByRowOrderThreadsAndUnits) {
  const Matrix where = uniform(150, 2, 10);
  const Matrix points = uniform(9, 2, 11);
  const Matrix z = rough_values(where, 1, 0.2);
  const Prediction expected = fit(where, z).predict(points);
  const std::vector<Index> order = sorted_rows(uniform(150, 1, 12));
  Context one;
  one.threads = 1;
  EXPECT_TRUE(near(fit(select_rows(where, order), select_rows(z, order), {}, one).predict(points),
                   expected, 1e-4));
  const auto moved = [](const Matrix& s) { return 1000 * s + plain::constant(s.rows(), 2, 4e6); };
  EXPECT_TRUE(
      near(1e12 * fit(moved(where), 1e-12 * z).predict(moved(points)).mean, expected.mean, 1e-4));
  EXPECT_TRUE(near(fit(where, z + plain::constant(150, 1, 1e9)).predict(points).mean -
                       plain::constant(9, 1, 1e9),
                   expected.mean, 1e-3));
}

TEST(AutomaticMethod, TurnsWithAnAnisotropicField) {
  const Matrix where = uniform(150, 2, 10);
  const Matrix points = uniform(9, 2, 11);
  const Matrix z = rough_values(0.3 * where, 2, 0.2, 5);
  const Matrix turn = Matrix::from_rows({{0.8, 0.6}, {-0.6, 0.8}});
  const Model model = fit(where, z);
  ASSERT_FALSE(model.summary().anisotropy.empty());
  EXPECT_TRUE(near(fit(where * turn, z).predict(points * turn), model.predict(points), 1e-6));
}

TEST(Simulation, HasTheMomentsOfTheModel) {
  constexpr Index kDraws = 20'000;
  const Matrix where = uniform(40, 2, 13);
  const Matrix z = rough_values(0.3 * where, 2, 0.2);
  const Matrix points = plain::constant(5, 2, 0.4) + 0.2 * uniform(5, 2, 14);
  const Model model = fit(where, z, with_fine_scale(FineScale::exponential, 40));
  const DenseModel dense(model, where, z);
  const Matrix prior = dense.covariance(points, points);
  const Matrix links = dense.covariance(points, where);
  const Matrix posterior =
      prior -
      links * plain::inverse(dense.covariance(where, where) + dense.errors) * transpose(links);

  for (const bool conditional : {true, false}) {
    const Matrix mean = conditional ? Matrix(dense.predict(points).mean.col_block(1, 1))
                                    : plain::constant(5, 1, model.summary().mean_value);
    const Matrix expected = conditional
                                ? model.summary().widening *
                                      (posterior + model.summary().noise_variance * plain::eye(5))
                                : dense.new_covariance(points, points);
    const Matrix draws = model.simulate(points, {kDraws, 3, conditional, 1, conditional});
    const Matrix whitened =
        plain::inverse(plain::cholesky(expected)) * (draws - mean * plain::constant(1, kDraws, 1));
    EXPECT_TRUE(near(whitened * plain::constant(kDraws, 1, 1.0 / kDraws), Matrix(5, 1), 0.03));
    EXPECT_TRUE(near((1.0 / kDraws) * (whitened * transpose(whitened)), plain::eye(5), 0.04));
  }
  EXPECT_TRUE(near(model.simulate(points, {3, 5}), model.simulate(points, {3, 5}), 0));
  EXPECT_FALSE(near(model.simulate(points, {3, 5}), model.simulate(points, {3, 6}), 1e-3));
}

TEST(CrossValidation, PredictsEachSiteFromAFitWithoutIt) {
  Matrix where = uniform(60, 2, 15);
  copy(where.row_block(0, 10), where.row_block(50, 10));
  const Matrix z = smooth_values(where, 3, 0.5, 16);
  for (const Split split : {Split::random, Split::blocks}) {
    const Validation result = cross_validate(where, z, ml(7), {4, split, 1});
    EXPECT_EQ(result.scores.count, 180);
    EXPECT_EQ(std::set<Index>(result.folds.begin(), result.folds.end()).size(), 4);
    EXPECT_TRUE(std::equal(result.folds.begin() + 50, result.folds.end(), result.folds.begin()));
    std::array<std::vector<Index>, 2> rows;
    for (Index i = 0; i < 60; ++i) rows[result.folds[i] == 2 ? 1 : 0].push_back(i);
    EXPECT_TRUE(near(select_rows(result.prediction.mean, rows[1]),
                     fit(select_rows(where, rows[0]), select_rows(z, rows[0]), ml(7))
                         .predict(select_rows(where, rows[1]))
                         .mean,
                     1e-10));
  }
}

TEST(CrossValidation, KeepsBlocksTogether) {
  const Matrix line = sites(Layout::grid, 300, 1);
  const std::vector<Index> folds =
      cross_validate(line, normal(300, 1, 1), ml(2), {5, Split::blocks, 1}).folds;
  std::vector<Index> runs = folds;
  EXPECT_LE(std::unique(runs.begin(), runs.end()) - runs.begin(), 15);
}

}  // namespace
}  // namespace mrts::test
