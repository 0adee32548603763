// The derivatives of the fine-scale likelihood, and the search that uses them.

#include "fit/likelihood.hpp"

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"
#include "weights/patterns.hpp"

namespace mrts::test {
namespace {

constexpr double kStep = 1e-4;

// 40 rows, two of them at repeated sites, with three replicates.
struct Example {
  Example(Index dimension, bool error_is_known, Index neighbours)
      : where(uniform(40, dimension, 1)),
        values(smooth_values(where, 3, 0.5, 2)),
        errors(0.3 * uniform(40, 1, 3) + plain::constant(40, 1, 0.1)),
        problem{Basis::thin_plate(where, 9), {}, Frame::around(where), {}} {
    copy(where.row_block(0, 2), where.row_block(38, 2));
    problem.options.neighbours = neighbours;
    if (error_is_known) problem.known_error = 1;
    hypothesis.terms = {{0.5}, {dimension == 2 ? 1.5 : 2.5}};
    hypothesis.terms[1].range.value = -1;
    hypothesis.terms[1].variance.value = 0.5;
    if (dimension > 1) hypothesis = hypothesis.stretched(dimension);
    for (Index i = 0; i < length(hypothesis.stretch); ++i)
      hypothesis.stretch[i].value = 0.4 - 0.3 * static_cast<double>(i);
  }

  [[nodiscard]] Sites sites() const {
    Sites result(where);
    (problem.known_error ? result.error_sd : result.relative_variance) = errors;
    return result;
  }

  // The central difference of `measure` by the ratio, if `which` is 0, or by a free variable.
  template <class Measure>
  Matrix difference(Index which, const Measure& measure) const {
    const auto moved = [&](double step) {
      Hypothesis other = hypothesis;
      const auto free = other.free_variables(problem.known_error.has_value());
      (which == 0 ? other.ratio : *free[which - 1].variable).value += step;
      return measure(other);
    };
    return 1 / (2 * kStep) * (moved(kStep) - moved(-kStep));
  }

  Matrix where;
  Matrix values;
  Matrix errors;
  Problem problem;
  Hypothesis hypothesis;
  Context context;
  Job job{context};
};

class LikelihoodSlopes : public testing::TestWithParam<std::tuple<Index, bool>> {};

TEST_P(LikelihoodSlopes, AreItsDifferencesWithGapsAndCovariates) {
  Example example(std::get<0>(GetParam()), std::get<1>(GetParam()), 7);
  example.values(5, 1) = kNaN;
  if (example.where.cols() == 2) {
    example.problem.shape = std::make_shared<Pattern>(
        make_pattern(example.problem.basis, Structure::brownian, Trend::shrunk,
                     example.problem.plain_covariance(), example.job));
  }
  const Matrix covariates = normal(40, 2, 4);
  Sites sites = example.sites();
  sites.covariates = covariates;
  const Observations data(sites, example.values, 0);
  const Likelihood likelihood(example.problem, data, example.hypothesis, {1000, 10, 100},
                              example.job);
  const auto deviance = [&](const Hypothesis& hypothesis) {
    return plain::constant(1, 1,
                           likelihood.prior(hypothesis)
                               .restricted(likelihood.sums(hypothesis), hypothesis.ratio.value)
                               .minus_2_log_likelihood);
  };
  const Matrix gradient =
      likelihood.derivatives(example.hypothesis, likelihood.sums(example.hypothesis)).gradient;
  for (Index i = 0; i < gradient.rows(); ++i)
    EXPECT_NEAR(gradient(i, 0), example.difference(i, deviance)(0, 0), 1e-5) << i;
}

// That is T tr(N⁻¹ ∂N N⁻¹ ∂N), less what a change of scale explains if the scale is fitted.
TEST_P(LikelihoodSlopes, HaveFishersInformationAsTheirCurvature) {
  const Example example(std::get<0>(GetParam()), std::get<1>(GetParam()), 40);
  const Observations data(example.sites(), example.values, 0);
  const Likelihood likelihood(example.problem, data, example.hypothesis, {1000, 10, 100},
                              example.job);
  const auto dense = [&](const Hypothesis& hypothesis) {
    const Covariance covariance = likelihood.covariance_at(hypothesis);
    const Matrix points = covariance.locate(data.sites());
    const Matrix errors = data.groups[0].errors(covariance.error);
    return plain::tabulate(40, 40, [&](Index i, Index j) {
      return covariance.field_covariance(plain::distance(points, i, points, j)) +
             (i == j ? errors(i, 0) : 0);
    });
  };
  const Matrix curvature =
      likelihood.derivatives(example.hypothesis, likelihood.sums(example.hypothesis)).curvature;
  const Index count = curvature.rows() - 1;
  const Matrix precision = plain::inverse(dense(example.hypothesis));
  std::vector<Matrix> changes;
  for (Index i = 1; i <= count; ++i) changes.push_back(precision * example.difference(i, dense));
  const Matrix expected = plain::tabulate(count, count, [&](Index i, Index j) {
    const double by_scale =
        example.problem.known_error ? 0 : plain::trace(changes[i]) * plain::trace(changes[j]) / 40;
    return 3 * (plain::trace(changes[i] * changes[j]) - by_scale);
  });
  EXPECT_TRUE(near(curvature.block(1, 1, count, count), expected, 1e-5));
}

INSTANTIATE_TEST_SUITE_P(, LikelihoodSlopes,
                         testing::Combine(testing::Values(1, 2, 3), testing::Bool()));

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

TEST(NewtonsMethod, RefusesAStartWithoutAValue) {
  Rosenbrock valley;
  EXPECT_ERROR(NumericalError, "not finite",
               minimise_by_newton(valley, {{1e200, 0, 1e300}, {0, -1, 1}}, 1));
}

}  // namespace
}  // namespace mrts::test
