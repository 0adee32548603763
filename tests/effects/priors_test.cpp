// Coefficients with a prior of their own, against dense formulas.

#include <cmath>

#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/ridge.hpp"
#include "model/model_impl.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

using plain::inverse;
using plain::transpose;

Matrix diagonal(const std::vector<double>& entries) {
  return plain::tabulate(length(entries), length(entries),
                         [&](Index i, Index j) { return i == j ? entries[i] : 0; });
}

// Two replicates at the same 30 rows, with three columns of β and two functions.
class TwoReplicates : public testing::Test {
 protected:
  static constexpr Index kRows = 30;
  static constexpr double kVariance = 0.7;

  TwoReplicates() {
    sums.groups.emplace_back(std::vector<Index>{0, 1}, 5).add_rows(side_by_side(x, f), z);
    sums.prior = CoefficientPrior{precisions, {0.3, 0}}.relative_to(kVariance);
  }

  // Of the values of both, without β.
  [[nodiscard]] Matrix covariance() const {
    const Matrix own = kVariance * plain::eye(kRows) + f * factor * transpose(f * factor) +
                       x * diagonal({0.3, 0, 0}) * transpose(x);
    const Matrix zeros(kRows, kRows);
    return stacked({side_by_side(own, zeros), side_by_side(zeros, own)});
  }

  const Matrix x = normal(kRows, 3, 1);
  const Matrix f = normal(kRows, 2, 2);
  const Matrix z = normal(kRows, 2, 3);
  const Matrix factor = normal(2, 2, 4);
  const Matrix both_x = stacked({x, x});
  const Matrix both_z{to_vector(z)};
  const std::vector<double> precisions = {0.5, 2, 4};
  Sums sums{3, {}};
};

TEST_F(TwoReplicates, HaveThePosteriorAndTheLikelihoodOfTheDenseModel) {
  const CoefficientPosterior posterior(sums, factor, kVariance);
  const Matrix whole = covariance() + both_x * inverse(diagonal(precisions)) * transpose(both_x);
  EXPECT_NEAR(posterior.deviance(), plain::deviance(whole, both_z), 1e-9);

  // The coefficients of the first replicate, which are β plus its own slopes, and their covariance
  // with the values.
  const Matrix own = diagonal({0.3, 0, 0});
  const Matrix shared = inverse(diagonal(precisions));
  const Matrix across = side_by_side((shared + own) * transpose(x), shared * transpose(x));
  EXPECT_TRUE(
      near(posterior.coefficients(0).block(0, 0, 3, 1), across * inverse(whole) * both_z, 1e-10));
  const Matrix errors(posterior.joint_error_factor(0).row_block(0, 3));
  EXPECT_TRUE(near(errors * transpose(errors),
                   shared + own - across * inverse(whole) * transpose(across), 1e-10));
}

TEST_F(TwoReplicates, KeepTheirPosteriorIfSomeOfItIsGiven) {
  const CoefficientPosterior free(sums, factor, kVariance);
  Sums again = sums;
  again.given_beta = {
      Matrix(free.beta().row_block(0, 2)),
      (1 / std::sqrt(kVariance)) * Matrix(free.beta_error_factor().row_block(0, 2))};
  const CoefficientPosterior given(again, factor, kVariance);
  const Matrix expected =
      inverse(transpose(both_x) * inverse(covariance()) * both_x + diagonal(precisions));
  EXPECT_TRUE(
      near(given.beta(), expected * transpose(both_x) * inverse(covariance()) * both_z, 1e-10));
  EXPECT_TRUE(
      near(given.beta_error_factor() * transpose(given.beta_error_factor()), expected, 1e-10));
}

TEST_F(TwoReplicates, HaveTheLikelihoodAtTheEstimateOfACoefficientThatIsFlat) {
  sums.prior.precisions[0] = 0;
  const CoefficientPosterior posterior(sums, factor, kVariance);
  const Matrix whole = covariance() + both_x * diagonal({0, 1 / precisions[1], 1 / precisions[2]}) *
                                          transpose(both_x);
  const Matrix flat(both_x.col_block(0, 1));
  const Matrix estimate =
      inverse(transpose(flat) * inverse(whole) * flat) * transpose(flat) * inverse(whole) * both_z;
  EXPECT_NEAR(posterior.deviance(), plain::deviance(whole, both_z - flat * estimate), 1e-9);
}

TEST(Ridge, HasTheDenseLikelihoodItsGradientAndTheGainOfASet) {
  const Matrix x = normal(25, 5, 1);
  const Matrix z = normal(25, 1, 2) + Matrix(x.col_block(3, 1));
  const RidgeSums sums{transpose(x) * x, transpose(x) * z, squared_norm(z), 25, true};
  const auto dense = [&](double first, double second) {
    const Matrix prior = diagonal(
        {std::exp(first), std::exp(first), std::exp(second), std::exp(second), std::exp(second)});
    return plain::deviance(plain::eye(25) + x * prior * transpose(x), z) - 25 * std::log(2 * kPi);
  };
  const Ridge ridge(sums, {0, 0, 1, 1, 1}, {-1, 0.5});
  EXPECT_NEAR(ridge.deviance(), dense(-1, 0.5), 1e-9);
  EXPECT_NEAR(ridge.derivatives().gradient(0, 0),
              (dense(-0.9999, 0.5) - dense(-1.0001, 0.5)) / 2e-4, 1e-6);
  EXPECT_NEAR(ridge.gain(1), dense(-1, -kInfinity) - dense(-1, 0.5), 1e-9);
}

TEST(Block, HasTheMaternCorrelationAtItsCentresAndUnitVarianceWithItsWaves) {
  Block block{Role::level};
  block.inputs = {1};
  block.lengths = plain::constant(1, 1, 0.8);
  block.waves = Matrix::from_rows({{0.7}, {2.1}});
  const Matrix centres = Matrix::from_rows({{0}, {1}, {1.5}, {4}});
  block.centre_at(centres, 4);
  const Matrix times = stacked({centres, Matrix::from_rows({{0.4}, {9}})});
  const Matrix columns = block.columns({1, 0, side_by_side(Matrix(6, 1), times)});
  const Matrix found = columns * transpose(columns);
  const Matrix expected = plain::tabulate(6, 4, [&](Index i, Index j) {
    const double x = std::sqrt(3.0) * std::abs(times(i, 0) - times(j, 0)) / 0.8;
    return (1 + x) * std::exp(-x);
  });
  EXPECT_TRUE(near(found.col_block(0, 4), expected, 1e-12));
  EXPECT_TRUE(near(plain::diagonal_of(found), plain::constant(6, 1, 1), 1e-12));
}

TEST(Curves, PredictAsUniversalKrigingWithThePriorOfTheirColumns) {
  constexpr Index kSites = 150;
  const Matrix where = uniform(kSites + 20, 2, 1);
  Matrix x = normal(kSites + 20, 1, 2);
  x(kSites, 0) = 30;  // Far beyond the others.
  const Matrix z =
      smooth_values(where, 1, 0.3, 3) +
      plain::tabulate(x.rows(), 1, [&](Index i, Index) { return std::sin(2 * x(i, 0)); });
  Sites all(where);
  all.covariates = x;
  FitOptions options;
  options.smooth = {0};
  options.variogram = "0.1 Nug + 0.8 Exp(0.4)";
  const Model model =
      fit(SomeSites(all, all_indices(kSites)).sites, z.row_block(0, kSites), options);

  const Effects& effects = model.impl().effects();
  ASSERT_TRUE(effects.design.has(Role::curve));
  const Matrix columns = effects.columns(where, x);
  const Matrix field = columns * inverse(diagonal(effects.prior.precisions)) * transpose(columns) +
                       plain::tabulate(x.rows(), x.rows(), [&](Index i, Index j) {
                         return 1e5 + 0.8 * std::exp(-plain::distance(where, i, where, j) / 0.4);
                       });
  const Matrix across(field.col_block(0, kSites));
  const Matrix weights =
      across * inverse(Matrix(across.row_block(0, kSites)) + 0.1 * plain::eye(kSites));
  const Prediction found = model.predict(all);
  EXPECT_TRUE(near(found.mean, weights * Matrix(z.row_block(0, kSites)), 1e-4));
  const Matrix variances = plain::diagonal_of(field - weights * transpose(across));
  EXPECT_TRUE(relatively_near(
      found.sd,
      plain::tabulate(x.rows(), 1, [&](Index i, Index) { return std::sqrt(variances(i, 0)); }),
      1e-3));
}

TEST(Curves, AndSeasonsLeaveOutOtherCovariatesThatAreFarFromZero) {
  const Matrix where = uniform(20, 2, 1);
  const Matrix x = uniform(20, 2, 2) + plain::constant(20, 2, 50);
  const Matrix z = 0.1 * normal(20, 36, 3) + plain::tabulate(20, 36, [&](Index i, Index t) {
                     return 2 * x(i, 1) + std::sin(kPi * static_cast<double>(t) / 3);
                   });
  Sites rows(where);
  rows.covariates = x;
  FitOptions options;
  options.smooth = {0, 1};
  options.season = {6};
  options.mean = Mean::zero;
  const Model model = fit(rows, z, options);
  EXPECT_TRUE(
      near(effect_curve(model, 2, std::vector{0.0, 1.5}).mean, Matrix(std::vector{0.0, 1.0}), 0.1));
  options.season = {6, 1e9};
  EXPECT_ERROR(InvalidInput, "far longer", fit(rows, z, options));
}

}  // namespace
}  // namespace mrts::test
