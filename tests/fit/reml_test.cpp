// The restricted likelihood, its derivatives, and the search that uses them.

#include "fit/reml.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts::test {
namespace {

using plain::inverse;
using plain::transpose;

constexpr double kStep = 1e-4;

// 40 rows, two of them at repeated sites, with three replicates.
struct Example {
  Example(Index dimension, bool error_is_known)
      : where(uniform(40, dimension, 1)),
        values(smooth_values(where, 3, 0.5, 2)),
        errors(0.3 * uniform(40, 1, 3) + plain::constant(40, 1, 0.1)),
        spec{Basis::thin_plate(where, 9), {}, Frame::around(where), {}} {
    copy(where.row_block(0, 2), where.row_block(38, 2));
    if (error_is_known) spec.known_error = 1;
    spec.typical_row = 0.2;
    parameters.terms = {{0.5}, {dimension == 2 ? 1.5 : 2.5}};
    parameters.terms[1].range.value = -1;
    parameters.terms[1].variance.value = 0.5;
    parameters.linear.value = -0.7;
    if (dimension > 1) parameters = parameters.stretched(dimension);
    if (dimension == 3) parameters.units = {2, 1, 0.5};
    for (Index i = 0; i < length(parameters.stretch); ++i)
      parameters.stretch[i].value = 0.4 - 0.3 * static_cast<double>(i);
  }

  RemlObjective reml(const Sample& sample, MatrixView covariates = {}) {
    Sites sites(where);
    (spec.known_error ? sites.error_sd : sites.relative_variance) = errors;
    sites.covariates = covariates;
    Observations data(sites, values, 0);
    if (spec.has_indirect) data.groups[0].added_variance = uniform(40, 1, 5);
    rows.emplace(std::move(data), job);
    rows->order_by(spec.plain_covariance());
    RemlObjective result(spec, rows->source(spec.basis, sample), rows->moments());
    const Structure structure = where.cols() == 2 ? Structure::brownian : Structure::spline;
    pattern = make_pattern(spec.basis, structure, result.covariance_at(parameters), job);
    result.set_pattern(pattern);
    return result;
  }

  [[nodiscard]] Given given() const {
    return spec.known_error ? Given::errors : spec.has_indirect ? Given::variances : Given::nothing;
  }

  // N, from Bessel's functions.
  [[nodiscard]] Matrix dense(const Covariance& covariance) const {
    const Matrix points =
        covariance.anisotropy.empty() ? where : where * transpose(covariance.anisotropy);
    return plain::tabulate(40, 40, [&](Index i, Index j) {
      const double distance =
          plain::distance(where, i, where, j) == 0 ? 0 : plain::distance(points, i, points, j);
      double total = distance == 0 ? covariance.white : 0;
      for (const CovarianceTerm& term : covariance.terms)
        total += matern({term.smoothness, term.variance, term.range}, distance);
      return total +
             (i == j ? covariance.error * std::pow(errors(i, 0), spec.known_error ? 2 : 1) : 0);
    });
  }

  // The central difference of `measure` by one of the variables.
  template <class Measure>
  Matrix difference(Index which, const Measure& measure) const {
    const auto moved = [&](double step) {
      Parameters other = parameters;
      other.variables(given())[which].variable->value += step;
      return measure(other);
    };
    return 1 / (2 * kStep) * (moved(kStep) - moved(-kStep));
  }

  Matrix where;
  Matrix values;
  Matrix errors;
  Specification spec;
  Parameters parameters;
  Context context;
  Job job{context};
  std::optional<HostRows> rows;
  std::shared_ptr<const Pattern> pattern;
};

constexpr Sample kEverything = {1000, 0, 40, true};

class RestrictedLikelihood : public testing::TestWithParam<std::tuple<Index, bool>> {
 protected:
  Example example{std::get<0>(GetParam()), std::get<1>(GetParam())};
  const Matrix covariates = normal(40, 2, 4);
};

// Harville's formula on all three replicates at once, which share β and have their own levels.
TEST_P(RestrictedLikelihood, IsThatOfADenseCalculation) {
  const RemlObjective reml = example.reml(kEverything, covariates);
  const Parameters& parameters = example.parameters;
  const Pattern& pattern = *example.pattern;
  const Matrix factor = plain::tabulate(9, 9, [&](Index i, Index j) {
    return i * j == 0
               ? 0
               : pattern.root(i, j) *
                     std::exp((j < pattern.smooth ? parameters.linear : parameters.rough).value /
                              2);
  });
  const Matrix fields =
      evaluate_combination(example.spec.basis, factor, example.where, example.job);
  const double unit = reml.whitening_variance();
  const Matrix each =
      fields * transpose(fields) + 1 / unit * example.dense(reml.covariance_at(parameters));
  const Matrix sigma = plain::tabulate(
      120, 120, [&](Index i, Index j) { return i / 40 == j / 40 ? each(i % 40, j % 40) : 0; });
  const Matrix h = plain::tabulate(120, 5, [&](Index i, Index j) {
    return j < 2 ? covariates(i % 40, j) : i / 40 == j - 2 ? 1 : 0;
  });
  const Matrix z(MatrixView::column_major(example.values.data(), 120, 1));

  const Matrix precision = inverse(sigma);
  const Matrix information = transpose(h) * precision * h;
  const Matrix residuals = z - h * (inverse(information) * (transpose(h) * (precision * z)));
  const double quadratic = (transpose(residuals) * precision * residuals)(0, 0);
  const double v = example.spec.known_error ? unit : quadratic / 115;
  EXPECT_NEAR(reml.deviance(parameters, reml.sums(parameters)),
              115 * std::log(2 * kPi * v) + plain::log_determinant(sigma) +
                  plain::log_determinant(information) + quadratic / v,
              1e-5);
}

TEST_P(RestrictedLikelihood, HasItsDifferencesForAGradientOnASampleWithGaps) {
  example.spec.has_indirect = std::get<0>(GetParam()) == 2;
  example.values(5, 1) = kNaN;
  const RemlObjective reml = example.reml({61, 0.3, 11, true}, covariates);
  const auto deviance = [&](const Parameters& parameters) {
    return plain::constant(1, 1, reml.deviance(parameters, reml.sums(parameters)));
  };
  const Matrix gradient =
      reml.derivatives(example.parameters, reml.sums(example.parameters)).gradient;
  for (Index i = 0; i < gradient.rows(); ++i)
    EXPECT_NEAR(gradient(i, 0), example.difference(i, deviance)(0, 0), 1e-5) << i;
}

// That is T tr(N⁻¹ ∂N N⁻¹ ∂N), less what a change of scale explains if the scale is fitted.
TEST_P(RestrictedLikelihood, HasFishersInformationForItsCurvature) {
  const RemlObjective reml = example.reml(kEverything);
  const auto dense = [&](const Parameters& parameters) {
    return example.dense(reml.covariance_at(parameters));
  };
  const Matrix curvature =
      reml.derivatives(example.parameters, reml.sums(example.parameters)).curvature;
  const Index count = curvature.rows() - 2;
  const Matrix precision = inverse(dense(example.parameters));
  std::vector<Matrix> changes;
  for (Index i = 0; i < count; ++i) changes.push_back(precision * example.difference(2 + i, dense));
  const Matrix expected = plain::tabulate(count, count, [&](Index i, Index j) {
    const double by_scale =
        example.spec.known_error ? 0 : plain::trace(changes[i]) * plain::trace(changes[j]) / 40;
    return 3 * (plain::trace(changes[i] * changes[j]) - by_scale);
  });
  EXPECT_TRUE(near(curvature.block(2, 2, count, count), expected, 1e-5));
}

INSTANTIATE_TEST_SUITE_P(, RestrictedLikelihood,
                         testing::Combine(testing::Values(1, 2, 3), testing::Bool()));

// Each term is a conditional density, so at the true covariance its whitened square has mean 1 in
// any sample. On a line, an exponential field needs only the neighbour on each side.
TEST(SampledLikelihood, HasTheTermsAskedForAndFindsTheTrueVariance) {
  constexpr Index kRows = 6000;
  const Matrix where =
      plain::tabulate(kRows, 1, [](Index i, Index) { return static_cast<double>(i); });
  Matrix z = 2 * normal(kRows, 1, 1);
  const double rho = std::exp(-1.0 / 50);
  for (Index i = 1; i < kRows; ++i)
    z(i, 0) = rho * z(i - 1, 0) + std::sqrt(1 - rho * rho) * z(i, 0);
  const Context context;
  const Job job(context);
  HostRows rows(Observations(where, z, 0), job);
  const Covariance truth{Frame::around(where), {{0.5, 4, 50}}, {}, 0, 0};
  rows.order_by(truth);
  const auto source =
      rows.source(Basis::thin_plate(where.row_block(0, 2), 2), {1500, 0.3, 10, true});
  EXPECT_EQ(source->observations(), 1500);
  EXPECT_NEAR(source->sums(truth, 1).mean_square(), 1, 3 * std::sqrt(2.0 / 1500));
}

// 100(y − x²)² + (1 − x)², with the curvature of Gauss and Newton.
class Rosenbrock : public SmoothObjective {
 public:
  double value(const std::vector<double>& point) override {
    x_ = point[0];
    bend_ = point[1] - x_ * x_;
    return 100 * bend_ * bend_ + (1 - x_) * (1 - x_);
  }
  Derivatives derivatives() override {
    return {Matrix::from_rows({{-400 * x_ * bend_ - 2 * (1 - x_)}, {200 * bend_}}),
            Matrix::from_rows({{800 * x_ * x_ + 2, -400 * x_}, {-400 * x_, 200}})};
  }

 private:
  double x_ = 0;
  double bend_ = 0;
};

TEST(NewtonsMethod, FollowsACurvedValleyToItsEndOrToABound) {
  Rosenbrock valley;
  for (const double bound : {5.0, 0.5}) {
    const Minimum found = minimise_by_newton(valley, {{-1.2, -5, bound}, {1, -5, 5}}, 1e-12);
    const double x = std::min(bound, 1.0);
    EXPECT_TRUE(found.converged);
    EXPECT_NEAR(found.point[0], x, 1e-5);
    EXPECT_NEAR(found.point[1], x * x, 1e-5);
  }
}

TEST(NewtonsMethod, DoesNotCallACollapsedRadiusConvergence) {
  class Misleading : public SmoothObjective {
    double value(const std::vector<double>& point) override { return std::abs(point[0]); }
    Derivatives derivatives() override { return {plain::constant(1, 1, 5), plain::eye(1)}; }
  } objective;
  EXPECT_FALSE(minimise_by_newton(objective, {{0, -9, 9}}, 0.01).converged);
}

TEST(NewtonsMethod, RefusesAStartWithoutAValue) {
  Rosenbrock valley;
  EXPECT_ERROR(NumericalError, "not finite",
               minimise_by_newton(valley, {{1e200, 0, 1e300}, {0, -1, 1}}, 1));
}

}  // namespace
}  // namespace mrts::test
