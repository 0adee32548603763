#include <cmath>
#include <set>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

// Each value by `predict`, from a model that is conditioned on all the others.
Prediction one_by_one(const Model& model, const Sites& sites, const Matrix& values) {
  Prediction all{values, values, values};
  for_each_entry(values, [&](Index i, Index t) {
    if (std::isnan(values(i, t))) return;
    Matrix rest = values;
    rest(i, t) = kNaN;
    const Prediction found = model.condition(sites, rest).predict(sites);
    all.mean(i, t) = found.mean(i, t);
    all.sd_obs(i, t) = found.sd_obs(i, t);
  });
  return all;
}

TEST(LeavingOneOut, IsOrdinaryKrigingFromTheRest) {
  Matrix where = uniform(50, 2, 1);
  copy(where.row_block(3, 1), where.row_block(40, 1));
  Matrix values = smooth_values(where, 2, 0.3, 2);
  for_each_entry(values, [&](Index i, Index t) { values(i, t) = std::exp(values(i, t)); });
  for (const Transform transform : {Transform::none, Transform::log}) {
    FitOptions options;
    options.variogram = "0.1 Nug + 1 Exp(0.4)";
    options.transform = transform;
    const Model model = fit(where, values, options);
    const LeftOut ours = leave_one_out(model, where, values);
    const Prediction expected = one_by_one(model, where, values);
    EXPECT_TRUE(near(ours.mean, expected.mean, 1e-4));
    EXPECT_TRUE(relatively_near(ours.sd_obs, expected.sd_obs, 1e-3));
  }
}

TEST(LeavingOneOut, TellsApartRowsOfOneSiteAndValue) {
  Matrix where = uniform(40, 2, 1);
  Matrix covariates = normal(40, 1, 2);
  Matrix errors = uniform(40, 1, 3);
  Matrix values = smooth_values(where, 1, 0.3, 4);
  add_scaled(2, covariates, values);
  for (const Index twin : {10, 20, 30}) {
    copy(where.row_block(0, 1), where.row_block(twin, 1));
    values(twin, 0) = values(0, 0);
  }
  covariates(30, 0) = covariates(0, 0);
  for (Index i = 0; i < 40; ++i) errors(i, 0) += 0.1;
  Sites sites(where);
  sites.covariates = covariates;
  sites.error_sd = errors;
  FitOptions options;
  options.variogram = "1 Exp(0.4)";
  const LeftOut ours = leave_one_out(fit(sites, values, options), sites, values);
  for (const Index i : {0, 10, 20, 30}) {
    Matrix rest = values;
    rest(i, 0) = kNaN;
    const Prediction expected = fit(sites, rest, options).predict(sites);
    EXPECT_NEAR(ours.mean(i, 0), expected.mean(i, 0), 1e-3);
    EXPECT_NEAR(ours.sd_obs(i, 0), expected.sd_obs(i, 0), 1e-3);
  }
}

TEST(LeavingOneOut, KeepsTheShapeOfAnyTable) {
  const Matrix where = uniform(40, 2, 3);
  Matrix values = remembering_values(where, 8, 0.8, 0.3, 4);
  values(5, 2) = kNaN;
  FitOptions options;
  options.times = steps(8);
  options.dynamics = Dynamics::autoregressive;
  const Model model = fit(where, values, options);
  const LeftOut wide = leave_one_out(model, where, values);
  EXPECT_TRUE(std::isnan(wide.mean(5, 2)));

  // The same entries as a long table, backwards.
  Matrix places(values.size(), 2);
  Matrix times(values.size(), 1);
  Matrix column(values.size(), 1);
  const auto row = [&](Index i, Index t) { return values.size() - 1 - (8 * i + t); };
  for_each_entry(values, [&](Index i, Index t) {
    copy(where.row_block(i, 1), places.row_block(row(i, t), 1));
    times(row(i, t), 0) = static_cast<double>(t);
    column(row(i, t), 0) = values(i, t);
  });
  Sites rows(places);
  rows.time = times;
  const LeftOut ours = leave_one_out(model, rows, column);
  double squares = 0;
  for_each_entry(values, [&](Index i, Index t) {
    if (std::isnan(values(i, t))) return;
    EXPECT_NEAR(ours.mean(row(i, t), 0), wide.mean(i, t), 0.02);
    EXPECT_NEAR(wide.standardised(i, t), (values(i, t) - wide.mean(i, t)) / wide.sd_obs(i, t),
                1e-9);
    squares += wide.standardised(i, t) * wide.standardised(i, t) / 319;
  });
  EXPECT_NEAR(squares, 1, 0.3);
  times(0, 0) = 0.5;
  EXPECT_ERROR(InvalidInput, "not fitted to", leave_one_out(model, rows, column));
}

TEST(LeavingOneOut, PredictsCensoredValuesButGivesThemNoResidual) {
  const Matrix where = uniform(120, 2, 5);
  const Matrix truth = smooth_values(where, 1, 0.1, 6);
  std::vector<double> sorted = to_vector(truth);
  std::sort(sorted.begin(), sorted.end());
  Matrix values = truth;
  Matrix censored(120, 1);
  for (Index i = 0; i < 120; ++i) {
    censored(i, 0) = truth(i, 0) < sorted[20] ? 1 : 0;
    values(i, 0) = std::max(truth(i, 0), sorted[20]);
  }
  Sites sites(where);
  sites.censored = censored;
  const Model model = fit(sites, values);
  for (const EmpiricalVariogram& variogram :
       {empirical_variogram(sites, values), empirical_variogram(model, sites, values)})
    EXPECT_EQ(variogram.warnings.at(0).rfind("20 values are censored", 0), 0);
  const LeftOut ours = leave_one_out(model, sites, values);
  for (Index i = 0; i < 120; ++i) {
    EXPECT_EQ(std::isnan(ours.standardised(i, 0)), censored(i, 0) == 1);
    EXPECT_NEAR(ours.mean(i, 0), truth(i, 0), 6 * ours.sd_obs(i, 0));
    EXPECT_LT(ours.sd_obs(i, 0), sorted.back() - sorted.front());
  }
}

TEST(EmpiricalVariogram, CountsThePairsOfEachDirection) {
  // Rows of 0, 1, 2, 3 from west to east, in three rows that are 2 apart.
  const Matrix where = regular_grid({4, 3}, Matrix::from_rows({{0, 0}, {3, 4}}));
  Matrix values = side_by_side(where.col_block(0, 1), where.col_block(0, 1));
  values(0, 1) = kNaN;
  const EmpiricalVariogram ours = empirical_variogram(where, values, {2.1, 2, {90, 0}, 10});
  EXPECT_EQ(ours.direction, (std::vector<double>{90, 90, 0}));
  EXPECT_EQ(ours.distance, (std::vector<double>{1, 2, 2}));
  EXPECT_EQ(ours.pairs, (std::vector<Index>{9 + 8, 6 + 5, 8 + 7}));
  EXPECT_EQ(ours.semivariance, (std::vector<double>{0.5, 2, 0}));
  EXPECT_TRUE(ours.warnings.empty());

  Sites sloping(where);
  sloping.covariates = where.col_block(0, 1);
  EXPECT_LT(max_abs(empirical_variogram(sloping, values).semivariance), 1e-20);
  EXPECT_ERROR(InvalidInput, "no two values", empirical_variogram(where, values, {0.5}));
}

TEST(EmpiricalVariogram, IsInKilometresOnTheSphereAndSaysIfItSamples) {
  VariogramOptions options{200};
  options.sphere = true;
  const Matrix ends = Matrix::from_rows({{179.5, 0}, {-179.5, 0}});
  EXPECT_NEAR(empirical_variogram(ends, std::vector{1.0, 3.0}, options).distance.at(0), 111.19,
              0.01);
  EXPECT_EQ(empirical_variogram(uniform(6000, 1, 1), normal(6000, 1, 2), {0.001}).warnings.size(),
            1);
}

TEST(CrossValidation, HoldsOutWholeGroups) {
  const Matrix where = uniform(70, 2, 7);
  const Matrix values = smooth_values(where, 1, 0.2, 8);
  Matrix holes(70, 1);
  for (Index i = 0; i < 70; ++i) holes(i, 0) = static_cast<double>(i % 7 * 100);
  ValidationOptions validation;
  validation.groups = holes;
  for (const Index folds : {3, 10}) {
    validation.folds = folds;
    const Validation result = cross_validate(where, values, ml(6), validation);
    for (Index i = 0; i < 70; ++i) EXPECT_EQ(result.folds[i], result.folds[i % 7]);
    EXPECT_EQ(length(std::set<Index>(result.folds.begin(), result.folds.end())),
              std::min<Index>(folds, 7));
    Matrix rest = values;
    for (Index i = 0; i < 70; ++i)
      rest(i, 0) = result.folds[i] == result.folds[0] ? kNaN : rest(i, 0);
    EXPECT_NEAR(result.prediction.mean(0, 0), fit(where, rest, ml(6)).predict(where).mean(0, 0),
                1e-9);
  }
  validation.split = Split::blocks;
  EXPECT_ERROR(InvalidInput, "of their own", cross_validate(where, values, {}, validation));
  EXPECT_ERROR(InvalidInput, "a group for each",
               cross_validate(where, values, {}, {3, Split::groups}));
}

}  // namespace
}  // namespace mrts::test
