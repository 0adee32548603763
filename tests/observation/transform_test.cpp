// Transforms, censored values and local variance.

#include <array>
#include <cmath>

#include "core/constants.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "observation/censoring.hpp"
#include "observation/warped_normal.hpp"
#include "support/dense_model.hpp"
#include "validation/diagnostics.hpp"

namespace mrts::test {
namespace {

using plain::tabulate;

Matrix mapped(MatrixView values, const std::function<double(double)>& map) {
  return tabulate(values.rows(), values.cols(),
                  [&](Index i, Index t) { return map(values(i, t)); });
}

Matrix exponential(MatrixView values) {
  return mapped(values, [](double y) { return std::exp(y); });
}

FitOptions under(Transform transform) {
  FitOptions options;
  options.transform = transform;
  return options;
}

// The mean of f(u) for a standard normal u, by the midpoint rule.
double expectation(const std::function<double(double)>& f) {
  constexpr double kStep = 5e-4;
  double total = 0;
  for (int i = -20'000; i < 20'000; ++i) {
    const double u = kStep * (i + 0.5);
    total += kStep * f(u) * std::exp(-u * u / 2) / std::sqrt(2 * kPi);
  }
  return total;
}

TEST(WarpedNormals, HaveTheMomentsChancesAndScoresOfPlainSums) {
  const std::vector<std::pair<Warp, std::function<double(double)>>> cases = {
      {{Transform::log, 0, {0, 0.5, 40, 40}},
       [](double y) { return y < std::log(0.5) ? 0 : std::min(std::exp(y), 40.0); }},
      {{Transform::log, 0, {0, 0.5, 40, 40}, 2},
       [](double y) { return y < std::log(2.5) ? 0 : std::min(std::exp(y) - 2, 40.0); }},
      {{Transform::boxcox, 0.4, {0, 0, 900, 900}},
       [](double y) { return y < 0 ? 0 : std::pow(y, 2.5); }},
      {{Transform::logit, 0, {0, 0, 1, 1, true}}, [](double y) { return 1 / (1 + std::exp(-y)); }},
      {{Transform::logit, 0, {-2, -1, 6, 8, true}},
       [](double y) {
         const double value = 10 / (1 + std::exp(-y)) - 2;
         return value < -1 ? -2 : value > 6 ? 8 : value;
       }},
      {{Transform::softplus, 0, {0, 0, 900, 900}, 3},
       [](double y) { return 3 * std::pow(std::log1p(std::exp(y)), 2); }},
      {{Transform::none, 1, {0, 0}}, [](double y) { return std::max(y, 0.0); }},
      {{}, [](double y) { return y; }}};
  for (const auto& one : cases) {
    const auto z = [&](double u) { return one.second(0.4 + 1.3 * u); };
    const WarpedNormal ours(one.first, 0.4, 1.3);
    const double mean = expectation(z);
    EXPECT_NEAR(ours.mean_and_sd().first, mean, 1e-3);
    EXPECT_NEAR(ours.mean_and_sd().second,
                std::sqrt(expectation([&](double u) { return std::pow(z(u) - mean, 2); })), 1e-3);
    for (const double level : {-1.0, 0.0, 0.7, 2000.0}) {
      EXPECT_NEAR(ours.chance_above(level),
                  expectation([&](double u) { return z(u) > level ? 1 : 0; }), 1e-3);
    }
    // E|Z − z| − E|Z − Z'|/2, where the second is the mean of Z (2F − 1).
    for (const double least : {-kInfinity, 0.7}) {
      EXPECT_NEAR(ours.crps(0.7, {least, kInfinity}), expectation([&](double u) {
                    const double value = std::max(z(u), least);
                    return std::abs(value - 0.7) - value * std::erf(u / std::sqrt(2.0));
                  }),
                  1e-3);
    }
  }
}

TEST(PseudoObservations, GiveTheMomentsOfTheCutDistribution) {
  for (const Interval bounds : {Interval{-kInfinity, 0.5}, {-kInfinity, -4}, {3, 4}, {-1, 2}}) {
    const auto moment = [&](int power) {
      return expectation([&](double u) {
        const double y = 1 + 2 * u;
        return y > bounds.low && y < bounds.high ? std::pow(y, power) : 0;
      });
    };
    const Normal made = pseudo_observation({1, 4}, bounds);
    const double variance = 1 / (0.25 + 1 / made.variance);
    const double mean = variance * (0.25 + made.mean / made.variance);
    EXPECT_NEAR(log_chance({1, 4}, bounds), std::log(moment(0)), 1e-3);
    EXPECT_NEAR(mean, moment(1) / moment(0), 1e-3);
    EXPECT_NEAR(variance + mean * mean, moment(2) / moment(0), 1e-2);
  }
  EXPECT_NEAR(pseudo_observation({1e6, 1}, {-kInfinity, 0}).mean, 0, 0.1);
}

class Fields : public testing::Test {
 protected:
  // Exponential, with variance 1 and noise of sd 0.2.
  [[nodiscard]] Matrix draw(Index replicates, unsigned seed) const {
    return root * normal(where.rows(), replicates, seed);
  }

  const Matrix where = uniform(250, 2, 1);
  const Matrix root = plain::cholesky(tabulate(250, 250, [&](Index i, Index j) {
    return std::exp(-plain::distance(where, i, where, j) / 0.25) + (i == j ? 0.04 : 0);
  }));
  const Matrix points = uniform(40, 2, 2);
};

TEST_F(Fields, ThatAreLognormalMatchExactLognormalKriging) {
  const Matrix logs = 0.7 * draw(1, 3);
  const Model model = fit(where, exponential(logs), under(Transform::log));
  const Prediction exact = DenseModel(model, where, logs).predict(points);
  const Predictive ours = model.predictive(points);
  const Prediction moments = ours.moments();
  for (Index i = 0; i < points.rows(); ++i) {
    const double m = exact.mean(i, 0);
    const double s = exact.sd_obs(i, 0);
    const double mean = std::exp(m + s * s / 2);
    const double sd = mean * std::sqrt(std::expm1(s * s));
    EXPECT_NEAR(moments.mean(i, 0), mean, 0.02 * sd);
    EXPECT_NEAR(moments.sd_obs(i, 0), sd, 0.02 * sd);
    EXPECT_NEAR(ours.quantile(0.025)(i, 0), std::exp(m - 1.959964 * s), 0.02 * sd);
    EXPECT_NEAR(ours.quantile(0.975)(i, 0), std::exp(m + 1.959964 * s), 0.02 * sd);
    EXPECT_NEAR(ours.exceedance(1)(i, 0), std::erfc(-m / exact.sd(i, 0) / std::sqrt(2.0)) / 2,
                0.01);
  }
  EXPECT_TRUE(near(model.predict(points), moments, 0));
  EXPECT_NEAR(model.summary().minus_2_log_likelihood,
              fit(where, logs).summary().minus_2_log_likelihood + 2 * sum(logs), 1e-4);
}

TEST_F(Fields, GetTheTransformThatMadeThem) {
  const Matrix y = draw(4, 4);
  const auto chosen = [&](const std::function<double(double)>& map) {
    return fit(where, mapped(y, map), under(Transform::automatic)).summary();
  };
  EXPECT_EQ(chosen([](double u) { return std::exp(u); }).transform, Transform::log);
  EXPECT_EQ(chosen([](double u) { return 1 / (1 + std::exp(-2 * u)); }).transform,
            Transform::logit);
  EXPECT_NEAR(chosen([](double u) { return std::pow(std::max(u + 1, 0.0), 2); }).power, 0.5, 0.11);
  EXPECT_EQ(chosen([](double u) { return u; }).transform, Transform::none);
}

TEST_F(Fields, ThatAreNormalAndStationaryKeepThePlainModel) {
  Index transformed = 0;
  Index scaled = 0;
  FitOptions options = under(Transform::automatic);
  for (unsigned seed = 0; seed < 20; ++seed) {
    const FitSummary summary =
        fit(where, draw(1, 100 + seed) + plain::constant(250, 1, 6), options).summary();
    transformed += summary.transform != Transform::none ? 1 : 0;
    scaled += summary.local_scale.empty() ? 0 : 1;
    EXPECT_TRUE(summary.warnings.empty()) << summary.warnings.front();
  }
  EXPECT_LE(transformed, 2);
  EXPECT_LE(scaled, 2);
}

TEST_F(Fields, WithAThirdCensoredAreUnbiasedInCleanGround) {
  const Matrix truth = exponential(draw(3, 5));
  std::vector<double> sorted = to_vector(truth);
  std::sort(sorted.begin(), sorted.end());
  const double limit = sorted[sorted.size() / 3];
  const Matrix censored = mapped(truth, [&](double z) { return z < limit ? 1 : 0; });
  const Matrix values = mapped(truth, [&](double z) { return std::max(z, limit); });
  Sites sites(where);
  sites.censored = censored;
  for (const Transform transform : {Transform::log, Transform::automatic, Transform::none}) {
    const Model model = fit(sites, values, under(transform));
    const Prediction prediction = model.predict(where);
    EXPECT_EQ(model.summary().censored, 250);
    EXPECT_NEAR(dot(prediction.mean - truth, censored) / 250, 0, 0.1 * limit)
        << to_string(transform);
    EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(where), prediction, 0));
    EXPECT_TRUE(
        near(model.condition(sites, values).predict(where).mean, prediction.mean, 0.05 * limit));
  }
}

TEST_F(Fields, WithZerosHaveARealChanceOfZeroAndNothingBelow) {
  const Matrix rain = mapped(draw(6, 6), [](double y) { return y > 0 ? y * y : 0; });
  const Model model =
      fit(where.row_block(0, 150), rain.row_block(0, 150), under(Transform::automatic));
  const Matrix rest(where.row_block(150, 100));
  const Predictive predictive = model.predictive(rest);
  const Matrix is_wet = mapped(rain.row_block(150, 100), [](double z) { return z > 0 ? 1 : 0; });
  EXPECT_NEAR(sum(predictive.exceedance(0)) / 600, sum(is_wet) / 600, 0.05);
  EXPECT_LT(squared_norm(predictive.exceedance(0) - is_wet) / 600, 0.15);

  const Matrix draws = model.simulate(rest, {400, 1, true, 2, true});
  const Matrix mean(predictive.moments().mean.col_block(2, 1));
  EXPECT_NEAR(sum(draws) / 400 / sum(mean), 1, 0.05);
  for (const Matrix& part : {draws, mean, predictive.quantile(0.001)})
    EXPECT_GE(*std::min_element(part.data(), part.data() + part.size()), 0);
}

TEST_F(Fields, WithZerosGetTheShiftOfTheirLogarithm) {
  constexpr unsigned kFits = 4;
  const Matrix rest(where.row_block(170, 80));
  double log_shift = 0;
  double ratio = 0;
  for (unsigned seed = 15; seed < 15 + kFits; ++seed) {
    const Matrix catches =
        mapped(draw(8, seed), [](double y) { return std::max(20 * std::expm1(y), 0.0); });
    const Model model =
        fit(where.row_block(0, 170), catches.row_block(0, 170), under(Transform::log));
    log_shift += std::log(model.summary().shift) / kFits;
    ratio += sum(model.predict(rest).mean) / sum(catches.row_block(170, 80)) / kFits;
    EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(rest), model.predict(rest), 0));
  }
  EXPECT_NEAR(log_shift, std::log(20), 0.7);
  EXPECT_NEAR(ratio, 1, 0.15);
  EXPECT_EQ(fit(where, exponential(draw(1, 15)), under(Transform::log)).summary().shift, 0);
}

TEST_F(Fields, WithAHeavyTailHaveNoAbsurdMean) {
  const Matrix values = exponential(8 * draw(1, 7));
  const Prediction far = fit(where, values, under(Transform::log)).predict(1e4 * points);
  EXPECT_LE(max_abs(side_by_side(far.mean, far.sd_obs)), 10 * max_abs(values));
}

TEST_F(Fields, WithKnownErrorsTakeThemOnTheDataScale) {
  const Matrix values = exponential(draw(2, 8));
  const Matrix errors = 0.02 * Matrix(values.col_block(0, 1));
  const Matrix relative = plain::constant(250, 1, 0.02);
  Sites sites(where);
  sites.error_sd = errors;
  Sites of_logs(where);
  of_logs.error_sd = relative;
  const Matrix first(values.col_block(0, 1));
  EXPECT_TRUE(
      relatively_near(fit(sites, first, under(Transform::log)).predictive(points).quantile(0.9),
                      exponential(fit(of_logs, mapped(first, [](double z) { return std::log(z); }))
                                      .predictive(points)
                                      .quantile(0.9)),
                      1e-4));
  EXPECT_EQ(fit(sites, values, under(Transform::sqrt)).replicates(), 2);
}

TEST_F(Fields, OutsideADomainAreRefusedByRow) {
  Matrix values = exponential(draw(2, 9));
  EXPECT_ERROR(InvalidInput, "give the limits", fit(where, values, under(Transform::logit)));
  FitOptions options = under(Transform::log);
  options.power = 0.5;
  EXPECT_ERROR(InvalidInput, "boxcox", fit(where, values, options));
  EXPECT_ERROR(InvalidInput, "between 0 and 1",
               fit(where, values, ml(5)).predictive(points).quantile(1));
  EXPECT_ERROR(InvalidInput, "cannot have a transform",
               Accumulator(Basis::thin_plate(where, 5), 1, under(Transform::log)));
  EXPECT_ERROR(InvalidInput, "every value is zero",
               fit(where, Matrix(250, 1), under(Transform::log)));
  values(6, 1) = 0;
  options = ml(5);
  options.transform = Transform::sqrt;
  EXPECT_ERROR(InvalidInput, "needs a fine-scale term", fit(where, values, options));
  values(6, 1) = -2;
  EXPECT_ERROR(InvalidInput, "data row 7 of replicate 2 is -2",
               fit(where, values, under(Transform::sqrt)));
}

TEST_F(Fields, GetAdviceOnSkewnessAndOutliers) {
  Matrix values = draw(2, 10);
  EXPECT_NE(fit(where, exponential(values)).summary().warnings.at(0).find("transform auto"),
            std::string::npos);
  values(41, 1) += 30;
  const std::string warning = fit(where, values).summary().warnings.at(0);
  EXPECT_NE(warning.find("predict: data row 42 of replicate 2 ("), std::string::npos) << warning;
  EXPECT_EQ(warning.find("data row"), warning.rfind("data row")) << warning;
}

TEST_F(Fields, OfUnequalSizesKeepThose) {
  constexpr unsigned kFits = 6;
  const Matrix sizes = Matrix::from_rows({{0.01, 0, 0}, {0, 1, 0}, {0, 0, 30}});
  const Matrix rest(where.row_block(170, 80));
  std::array<Scores, 3> means;
  for (unsigned seed = 12; seed < 12 + kFits; ++seed) {
    const Matrix values = draw(3, seed) * sizes + plain::constant(250, 3, -50);
    const Model model = fit(where.row_block(0, 170), values.row_block(0, 170));
    for (Index t = 0; t < 3; ++t) {
      const Scores scores = model.select({t}).predictive(rest).score(values.block(170, t, 80, 1));
      means[t].coverage += scores.coverage / kFits;
      means[t].rmse += scores.rmse / kFits;
    }
    EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(rest), model.predict(rest), 0));
  }
  for (Index t = 0; t < 3; ++t) {
    EXPECT_NEAR(means[t].coverage, 0.94, 0.05) << t;
    EXPECT_LT(means[t].rmse, 0.7 * sizes(t, t)) << t;
  }
}

TEST_F(Fields, OfUnequalSizesKeepThoseBesideCovariatesAndKnownErrors) {
  const Matrix x = normal(250, 1, 16);
  const Matrix errors = plain::constant(250, 1, 0.1);
  const Matrix values = draw(3, 17) * Matrix::from_rows({{0.4, 0, 0}, {0, 1, 0}, {0, 0, 4}}) +
                        x * plain::constant(1, 3, 2) + 0.1 * normal(250, 3, 18);
  for (const bool are_known : {false, true}) {
    const auto some = [&](Index first, Index count) {
      Sites sites(where.row_block(first, count));
      sites.covariates = x.row_block(first, count);
      if (are_known) sites.error_sd = errors.row_block(first, count);
      return sites;
    };
    const Model model = fit(some(0, 150), values.row_block(0, 150));
    for (Index t = 0; t < 3; ++t) {
      const Prediction ours = model.select({t}).predict(some(150, 100));
      const double error = norm(ours.mean - Matrix(values.block(150, t, 100, 1)));
      EXPECT_NEAR(norm(ours.sd_obs) / error, 1, 0.3) << t << are_known;
    }
    EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(some(0, 9)),
                     model.predict(some(0, 9)), 0));
  }
}

class UnevenFields : public Fields {
 protected:
  [[nodiscard]] static Matrix true_scale(MatrixView at) {
    return mapped(at.col_block(0, 1), [](double x) { return std::pow(8, x); });
  }

  [[nodiscard]] Matrix uneven() const {
    Matrix even = draw(4, 13);
    scale_rows(even, true_scale(where));
    return even;
  }

  const Matrix values = uneven();
  const Model model = fit(where, values);
};

TEST_F(UnevenFields, KeepTheStationaryMeanAndGetTheSdOfItsTrueError) {
  FitOptions options;
  options.local_variance = LocalVariance::none;
  const Model stationary = fit(where, values, options);
  ASSERT_TRUE(model.summary().replicate_scales.empty());
  const Prediction ours = model.predict(points);
  EXPECT_TRUE(near(ours.mean, stationary.predict(points).mean, 1e-9));

  // The error is the new value less the weights of kriging times the old ones.
  const DenseModel dense(stationary, where, values);
  const Matrix weights = dense.covariance(points, where) *
                         plain::inverse(dense.covariance(where, where) + dense.errors);
  const Matrix all = stacked({where, points});
  const Matrix a = true_scale(all);
  const Matrix truth = tabulate(290, 290, [&](Index i, Index j) {
    return a(i, 0) * a(j, 0) *
           (std::exp(-plain::distance(all, i, all, j) / 0.25) + (i == j ? 0.04 : 0));
  });
  const Matrix contrast = side_by_side(-1 * weights, identity(40));
  const Matrix errors = mapped(plain::diagonal_of(contrast * truth * plain::transpose(contrast)),
                               [](double v) { return std::sqrt(v); });
  EXPECT_TRUE(relatively_near(ours.sd_obs.col_block(0, 1), errors, 0.3));
  EXPECT_FALSE(relatively_near(stationary.predict(points).sd_obs.col_block(0, 1), errors, 1));
  EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(points), ours, 0));
}

TEST_F(UnevenFields, AreSimulatedAsTheyArePredicted) {
  constexpr Index kDraws = 2000;
  const auto sd_about = [&](const Matrix& draws, const Matrix& mean) {
    const Matrix offsets = draws - mean * plain::constant(1, kDraws, 1);
    return tabulate(
        40, 1, [&](Index i, Index) { return norm(offsets.row_block(i, 1)) / std::sqrt(kDraws); });
  };
  const Prediction ours = model.select({1}).predict(points);
  EXPECT_TRUE(relatively_near(
      sd_about(model.simulate(points, {kDraws, 1, true, 1, true}), ours.mean), ours.sd_obs, 0.07));
  EXPECT_TRUE(relatively_near(sd_about(model.simulate(points, {kDraws, 1, false, 1, false}),
                                       plain::constant(40, 1, model.summary().mean_value)),
                              mapped(plain::diagonal_of(model.covariance(points, points)),
                                     [](double v) { return std::sqrt(v); }),
                              0.07));
}

TEST_F(UnevenFields, HaveResidualsWithNormalTails) {
  const Context context;
  const Job job(context);
  const Matrix squares = mapped(Diagnostics(model, job).leave_some_out().standardised(),
                                [](double r) { return r * r; });
  EXPECT_NEAR(sum(squares) / 1000, 1, 0.15);
  EXPECT_NEAR(squared_norm(squares) / 1000, 3, 0.9);
}

TEST_F(Fields, HaveTheResidualsOfLeavingOneOut) {
  const Matrix values = draw(2, 13);
  const Model model = fit(where, values);
  const Matrix precision = plain::inverse(model.covariance(where, where) +
                                          model.summary().noise_variance * identity(250));
  Matrix exact = precision * (values - plain::constant(250, 2, model.summary().mean_value));
  scale_rows(exact,
             mapped(plain::diagonal_of(precision), [](double q) { return 1 / std::sqrt(q); }));
  const Context context;
  const Job job(context);
  std::vector<double> found = Diagnostics(model, job).leave_some_out().standardised();
  std::vector<double> expected = to_vector(exact);
  for (auto* residuals : {&found, &expected}) std::sort(residuals->begin(), residuals->end());
  EXPECT_TRUE(near(found, expected, 0.1));
}

TEST_F(Fields, HaveTheVariogramThatTheirModelExpects) {
  const Matrix values = draw(30, 14);
  FitOptions options;
  options.structure = Structure::spline;
  const Model model = fit(where, values, options);
  const EmpiricalVariogram variogram = empirical_variogram(model, where, values);
  const Matrix truth =
      mapped(variogram.distance, [](double r) { return 1.04 - std::exp(-r / 0.25); });
  EXPECT_TRUE(relatively_near(variogram.semivariance, truth, 0.2));
  EXPECT_TRUE(relatively_near(variogram.fitted, truth, 0.2));
}

}  // namespace
}  // namespace mrts::test
