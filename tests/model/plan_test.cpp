// Plans against dense kriging, and against condition() and predict().

#include <gtest/gtest.h>

#include <cmath>

#include "core/views.hpp"
#include "model/model_impl.hpp"
#include "mrts/mrts.hpp"
#include "support/data.hpp"
#include "support/plain.hpp"
#include "support/plans.hpp"

namespace mrts::test {
namespace {

constexpr double kNugget = 0.01;
constexpr double kRange = 0.2;

Matrix matern(MatrixView a, MatrixView b) {
  return plain::tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
    const double x = plain::distance(a, i, b, j) / kRange;
    return (1 + x) * std::exp(-x);
  });
}

// Ordinary kriging, by its textbook formulas.
class DenseKriging {
 public:
  explicit DenseKriging(Matrix sites)
      : sites_(std::move(sites)),
        precision_(plain::inverse(matern(sites_, sites_) + kNugget * plain::eye(sites_.rows()))),
        to_level_(plain::constant(1, sites_.rows(), 1) * precision_),
        information_(sum(to_level_)) {}

  [[nodiscard]] Matrix weights(MatrixView points) const {
    const Matrix simple = matern(points, sites_) * precision_;
    return simple + (1 / information_) * (missing(simple) * to_level_);
  }

  [[nodiscard]] Matrix sds(MatrixView points) const {
    const Matrix links = matern(points, sites_);
    const Matrix simple = links * precision_;
    const Matrix rest = missing(simple);
    return plain::tabulate(points.rows(), 1, [&](Index i, Index) {
      return std::sqrt(1 - dot(simple.row_block(i, 1), links.row_block(i, 1)) +
                       rest(i, 0) * rest(i, 0) / information_);
    });
  }

  [[nodiscard]] Matrix slopes(const Matrix& points, const Matrix& values, Index axis) const {
    constexpr double kStep = 1e-4;
    const Matrix step = plain::tabulate(points.rows(), points.cols(),
                                        [&](Index, Index c) { return c == axis ? kStep : 0; });
    return (0.5 / kStep) * ((weights(points + step) - weights(points - step)) * values);
  }

  [[nodiscard]] Matrix draws(Index count) const {
    return plain::cholesky(matern(sites_, sites_) + kNugget * plain::eye(sites_.rows())) *
           normal(sites_.rows(), count, 7);
  }

 private:
  static Matrix missing(const Matrix& simple) {
    return plain::constant(simple.rows(), 1, 1) - simple * plain::constant(simple.cols(), 1, 1);
  }

  Matrix sites_;
  Matrix precision_;
  Matrix to_level_;
  double information_;
};

// So that as few sites as dense formulas can take are treated as many are.
Model without_dense_rows(const Model& model) {
  Model::Impl parts = model.impl();
  parts.posterior = parts.posterior->mapped([](KrigedField field) {
    field.process.covariance.dense_rows = 0;
    return field;
  });
  return make_model(std::move(parts));
}

Model model_of(MatrixView where, const std::string& variogram, bool is_dense) {
  FitOptions options;
  options.variogram = variogram;
  const Model model = fit(where, normal(where.rows(), 1, 1), options);
  return is_dense ? model : without_dense_rows(model);
}

double rms_in_sds(const Matrix& actual, const Matrix& expected, const Matrix& sds) {
  const Matrix errors = plain::tabulate(actual.rows(), actual.cols(), [&](Index i, Index t) {
    return (actual(i, t) - expected(i, t)) / sds(i, 0);
  });
  return norm(errors) / std::sqrt(static_cast<double>(errors.size()));
}

void expect_linear(const Plan& plan, double rounding = 1e-12) {
  const Matrix x = normal(plan.sites(), 11, 2);
  const Matrix y = normal(plan.points(), 11, 3);
  const Matrix forward = plan.apply(x);
  EXPECT_NEAR(dot(forward, y), dot(x, plan.apply_transpose(y)), rounding * norm(forward) * norm(y));
  EXPECT_TRUE(near(plan.apply(plain::constant(plan.sites(), 1, 300)),
                   plain::constant(plan.points(), 1, 300), 1e-8));
  const Matrix mixture = normal(11, 1, 4);
  EXPECT_TRUE(near(plan.apply(x * mixture), forward * mixture, 100 * rounding * max_abs(forward)));
}

Matrix survey_lines(Index rows) {
  Matrix where = uniform(rows, 2, 5);
  for (Index i = 0; i < rows; ++i) where(i, 1) = std::floor(5 * where(i, 1)) / 4;
  return where;
}

TEST(Plan, IsOrdinaryKrigingOnFewSites) {
  const Matrix where = uniform(300, 2, 1);
  const Matrix points = uniform(90, 2, 2);
  const Plan plan = model_of(where, "0.01 Nug + 1 Mat(0.2, kappa=1.5)", true).plan(where, points);
  const DenseKriging dense(where);
  EXPECT_TRUE(near(plan.apply(plain::eye(300)), dense.weights(points), 1e-9));
  EXPECT_TRUE(
      near(plan.apply_transpose(plain::eye(90)), plain::transpose(dense.weights(points)), 1e-9));
  EXPECT_TRUE(relatively_near(plan.sd(), dense.sds(points), 1e-7));
}

TEST(Plan, FollowsDenseKrigingAndItsGradientOnManySites) {
  for (const Matrix& where : {uniform(500, 2, 1), survey_lines(500), uniform(500, 3, 1)}) {
    const Index d = where.cols();
    const Matrix points = uniform(200, d, 2);
    const Plan plan =
        model_of(where, "0.01 Nug + 1 Mat(0.2, kappa=1.5)", false).plan(where, points);
    const DenseKriging dense(where);
    const Matrix values = dense.draws(3);
    EXPECT_LT(rms_in_sds(plan.apply(values), dense.weights(points) * values, dense.sds(points)),
              0.03);
    EXPECT_TRUE(relatively_near(plan.sd(), dense.sds(points), 0.05));
    const Matrix gradient = plan.gradient(values);
    for (Index axis = 0; axis < d; ++axis) {
      const Matrix expected = dense.slopes(points, values, axis);
      EXPECT_LT(norm(select_cols(gradient, {axis, d + axis, 2 * d + axis}) - expected),
                0.02 * norm(expected));
    }
    expect_linear(plan);
    EXPECT_TRUE(plan.warnings().empty());
  }
}

// No fast sum is accurate enough for it, and summing pair by pair would cost as much as a fit.
TEST(Plan, NeverSumsOverTheSitesForASmoothFieldWithoutNoise) {
  const auto field = [](const Matrix& at) {
    return plain::tabulate(at.rows(), 1, [&](Index i, Index) {
      return std::sin(3 * at(i, 0)) * std::cos(4 * at(i, 1));
    });
  };
  const Matrix points = plain::constant(200, 2, 0.1) + 0.8 * uniform(200, 2, 2);
  const Model model = model_of(uniform(20, 2, 1), "1e-11 Nug + 1 Mat(1, kappa=2.5)", false);
  for (const Index count : {Index{900}, kManySites}) {
    const Matrix where = uniform(count, 2, 1);
    EXPECT_FALSE(sums_over_all_sites(model, where, points));
    const Plan plan = model.plan(where, points);
    EXPECT_TRUE(near(plan.apply(field(where)), field(points), 1e-4));
  }
}

TEST(Plan, HasAGradientPerDegreeOnTheSphere) {
  const Matrix where = lon_lat(1500, 1);
  const Matrix points = 0.9 * lon_lat(200, 2);
  const auto radians = [&](MatrixView at, Index i, Index c) { return at(i, c) * kPi / 180; };
  const Matrix values = plain::tabulate(1500, 1, [&](Index i, Index) {
    return std::cos(radians(where, i, 1)) * std::sin(radians(where, i, 0));
  });
  FitOptions options;
  options.basis.sphere = true;
  options.variogram = "1e-6 Nug + 1 Mat(4000, kappa=2.5)";
  const Matrix expected = plain::tabulate(200, 2, [&](Index i, Index c) {
    const double lon = radians(points, i, 0);
    const double lat = radians(points, i, 1);
    return kPi / 180 * (c == 0 ? std::cos(lat) * std::cos(lon) : -std::sin(lat) * std::sin(lon));
  });
  const Plan plan = without_dense_rows(fit(where, values, options)).plan(where, points);
  EXPECT_LT(norm(plan.gradient(values) - expected), 0.02 * norm(expected));
}

TEST(Plan, AgreesWithConditionAndPredict) {
  const Matrix fitted = uniform(600, 2, 1);
  const Matrix where = uniform(2500, 2, 2);
  const Matrix points = uniform(500, 2, 3);
  const Matrix values = smooth_values(where, 1, 0.1, 4);
  FitOptions anisotropic;
  anisotropic.variogram = "0.01 Nug + 0.1 Sph(0.2, 30, 0.3) + 1 Exp(2, 100, 0.5)";
  FitOptions rough;
  rough.fine_scale = FineScale::exponential;
  FitOptions basis_alone;
  basis_alone.fine_scale = FineScale::none;
  for (const FitOptions& options : {rough, basis_alone, anisotropic}) {
    const Model model = fit(fitted, smooth_values(fitted, 1, 0.1, 4), options);
    SCOPED_TRACE(model.summary().variogram);
    const Prediction expected = model.condition(where, values).predict(points);
    const Plan plan = model.plan(where, points);
    EXPECT_LT(rms_in_sds(plan.apply(values), expected.mean, expected.sd), 0.03);
    EXPECT_TRUE(relatively_near(plan.sd(), expected.sd, 0.03));
    expect_linear(plan);
  }
}

// A sill of 5,000 nuggets, with a range as long as the sites span, costs the sums four digits.
TEST(Plan, StaysLinearUnderExtremeModels) {
  const Matrix where = uniform(2500, 2, 2);
  const Matrix points = uniform(500, 2, 3);
  expect_linear(fit(where, smooth_values(where, 40, 0.1, 4), ml(30)).plan(where, points));
  expect_linear(model_of(where, "0.01 Nug + 50 Mat(1, kappa=2.5)", false).plan(where, points),
                1e-9);
}

TEST(Plan, ReproducesAnyEffectOfItsCovariates) {
  const Matrix where = survey_lines(700);
  const Matrix at = uniform(100, 2, 2);
  const Matrix x = normal(700, 2, 3);
  const Matrix x_there = normal(100, 2, 4);
  Sites sites(where);
  Sites points(at);
  sites.covariates = x;
  points.covariates = x_there;
  const Model model = fit(sites, smooth_values(where, 1, 0.1, 5) + x * plain::constant(2, 1, 1));
  const Plan plan = model.plan(sites, points);
  EXPECT_TRUE(near(plan.apply(x), x_there, 1e-9));
  EXPECT_TRUE(fails_with<InvalidInput>("covariates", [&] { return plan.gradient(x); }));

  const Matrix alike = plain::constant(700, 2, 3);
  sites.covariates = alike;
  EXPECT_TRUE(
      fails_with<InvalidInput>("covariate is constant", [&] { return model.plan(sites, points); }));
}

TEST(Plan, MergesCopiesAsTheModelDoes) {
  const Matrix once = uniform(400, 2, 1);
  const Matrix where = stacked({once, once, once.row_block(0, 50)});
  const Matrix z = smooth_values(once, 1, 0.2, 2);
  const Matrix values = stacked({z, z, z.row_block(0, 50)});
  const Matrix points = uniform(200, 2, 3);
  const Model model = fit(where, values);
  const Plan plan = model.plan(where, points);
  const Plan single = model.plan(once, points);
  EXPECT_TRUE(near(plan.apply(values), single.apply(z), 1e-9));
  EXPECT_TRUE(near(plan.sd(), single.sd(), 1e-9));
  expect_linear(plan);
}

TEST(Plan, TakesFloatsAndAnyStrides) {
  const Matrix where = uniform(500, 2, 1);
  const Plan plan = fit(where, smooth_values(where, 1, 0.1, 2)).plan(where, uniform(70, 2, 3));
  const Matrix values = smooth_values(where, 10, 0.1, 4);
  std::vector<float> in(values.size());
  std::vector<float> out(70 * 20, 9);
  const auto given = View<float>::row_major(in.data(), 500, 10);
  for_each_entry(values, [&](Index i, Index t) { given(i, t) = static_cast<float>(values(i, t)); });
  const auto widened = [](View<float> some) {
    return plain::tabulate(some.rows(), some.cols(), [&](Index i, Index t) { return some(i, t); });
  };
  const auto room = View<float>::row_major(out.data(), 70, 20);
  plan.apply(given, room.col_block(3, 10));
  EXPECT_TRUE(near(widened(room.col_block(3, 10)), plan.apply(values), 1e-5));
  EXPECT_TRUE(near(widened(room.col_block(0, 3)), plain::constant(70, 3, 9), 0));
  plan.gradient(given, room);
  EXPECT_TRUE(near(widened(room), plan.gradient(values), 1e-3));
  plan.apply_transpose(room.col_block(0, 10), given);
  EXPECT_TRUE(near(widened(given), plan.apply_transpose(widened(room.col_block(0, 10))), 1e-4));
}

TEST(Plan, RefusesWithTheReason) {
  const Matrix where = uniform(200, 2, 1);
  const Matrix points = uniform(20, 2, 2);
  Matrix values = smooth_values(where, 1, 0.1, 3);
  const Model model = fit(where, values);
  const Matrix zeros(200, 1);
  const auto refuses = [&](MatrixView Sites::*part, const std::string& words) {
    Sites sites(where);
    sites.*part = zeros;
    return fails_with<InvalidInput>(words, [&] { return model.plan(sites, points); });
  };
  EXPECT_TRUE(refuses(&Sites::censored, "censored values"));
  EXPECT_TRUE(refuses(&Sites::time, "one field at a time"));
  EXPECT_TRUE(refuses(&Sites::mean, "take no mean"));
  EXPECT_TRUE(fails_with<InvalidInput>("at least one site",
                                       [&] { return model.plan(Matrix(0, 2), points); }));
  EXPECT_EQ(model.plan(where, Matrix(0, 2)).gradient(values).rows(), 0);

  const Plan plan = model.plan(where, points);
  EXPECT_TRUE(
      fails_with<InvalidInput>("has 20 points", [&] { return plan.apply_transpose(values); }));
  Matrix small(19, 1);
  EXPECT_TRUE(fails_with<InvalidInput>("room for 19", [&] { plan.apply(values, small); }));
  const Matrix before = plan.apply(values);
  const double kept = std::exchange(values(7, 0), kNaN);
  EXPECT_TRUE(fails_with<InvalidInput>("row 7 of field 0, counting from 0, is nan",
                                       [&] { return plan.apply(values); }));
  values(7, 0) = kept;
  EXPECT_TRUE(near(plan.apply(values), before, 0));
}

}  // namespace
}  // namespace mrts::test
