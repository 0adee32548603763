// Smoothing splines, covariance approximation, the exponential model and the losses.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

using plain::eye;
using plain::inverse;
using plain::transpose;

SmoothingOptions with_rho(double rho) {
  SmoothingOptions options;
  options.rho = rho;
  return options;
}

// (α, β) as linear maps of the data, from (Φ + ρI)α + Xβ = z and X'α = 0.
Matrix direct_solution(const Matrix& sites, double rho) {
  const Index n = sites.rows();
  const Matrix top = side_by_side(plain::phi(sites, sites) + rho * eye(n), plain::design(sites));
  const Matrix system = plain::tabulate(top.cols(), top.cols(), [&](Index i, Index j) {
    return i < n ? top(i, j) : j < n ? top(j, i) : 0;
  });
  return Matrix(inverse(system).col_block(0, n));
}

Matrix direct_smoother(const Matrix& sites, double rho, const Matrix& points) {
  return side_by_side(plain::phi(points, sites), plain::design(points)) *
         direct_solution(sites, rho);
}

TEST(SmoothingSplines, MatchSciPy) {
  for (Index d = 1; d <= 3; ++d) {
    const std::string suffix = std::to_string(d) + "d";
    const Matrix sites = reference("basis_" + suffix + "_knots");
    const Matrix values = plain::tabulate(sites.rows(), 1, [&](Index i, Index) {
      return std::sin(5 * sum(sites.row_block(i, 1))) + 0.3 * std::cos(1000 * sites(i, 0));
    });
    EXPECT_TRUE(near(SmoothingSpline::fit(sites, values, with_rho(1e-3))
                         .evaluate(reference("basis_" + suffix + "_values").col_block(0, d)),
                     reference("spline_" + suffix), 1e-7))
        << d;
  }
}

class Smoothing : public testing::Test {
 protected:
  Smoothing() { copy(where.row_block(0, 3), where.row_block(30, 3)); }

  SmoothingSummary direct(double rho) const {
    const Matrix hat = direct_smoother(where, rho, where);
    const Matrix alpha((direct_solution(where, rho) * z).row_block(0, where.rows()));
    return {rho, plain::trace(hat), squared_norm(z - hat * z),
            dot(alpha, plain::phi(where, where) * alpha)};
  }

  Matrix where = 4 * uniform(33, 2, 1);  // Three sites repeat.
  const Matrix z = smooth_values(0.12 * where, 1, 0.6, 2);
};

TEST_F(Smoothing, MatchesADirectSolve) {
  const Matrix points = 5 * uniform(8, 2, 3);
  const SmoothingSpline spline = SmoothingSpline::fit(where, z, with_rho(0.02));
  EXPECT_TRUE(near(spline.evaluate(points), direct_smoother(where, 0.02, points) * z, 1e-9));
  EXPECT_NEAR(spline.summaries()[0].degrees_of_freedom, direct(0.02).degrees_of_freedom, 1e-9);
  EXPECT_NEAR(spline.summaries()[0].residual_sum_of_squares, direct(0.02).residual_sum_of_squares,
              1e-9);
  EXPECT_NEAR(spline.summaries()[0].roughness, direct(0.02).roughness, 1e-7);
}

TEST_F(Smoothing, ChoosesTheRhoThatMinimisesItsCriterion) {
  SmoothingOptions options;
  options.noise_variance = 0.36;
  for (const Criterion criterion : {Criterion::gcv, Criterion::cp}) {
    options.criterion = criterion;
    const auto loss = [&](double rho) {
      const SmoothingSummary s = direct(rho);
      return criterion == Criterion::gcv
                 ? s.residual_sum_of_squares / std::pow(33 - s.degrees_of_freedom, 2)
                 : s.residual_sum_of_squares + 0.72 * s.degrees_of_freedom;
    };
    const double rho = SmoothingSpline::fit(where, z, options).summaries()[0].rho;
    for (const double factor : {0.01, 0.5, 0.99, 1.01, 2.0, 100.0})
      EXPECT_GT(loss(factor * rho), loss(rho));
  }
  options.degrees_of_freedom = 9;
  EXPECT_NEAR(direct(SmoothingSpline::fit(where, z, options).summaries()[0].rho).degrees_of_freedom,
              9, 1e-6);
  options.degrees_of_freedom = 2;
  EXPECT_ERROR(InvalidInput, "from 3 to 30", SmoothingSpline::fit(where, z, options));
}

TEST(SemiparametricMeans, RecoverSmoothTermsAtNewSitesAndTimes) {
  const auto mean = [](const Matrix& s, const Matrix& t) {
    return plain::tabulate(s.rows(), t.rows(), [&](Index i, Index j) {
      return std::sin(t(j, 0) / 10) + s(i, 0) + s(i, 1) * t(j, 0) / 50 -
             (s(i, 0) + s(i, 1)) * t(j, 0) * t(j, 0) / 2000;
    });
  };
  const Matrix where = uniform(30, 2, 4);
  const Matrix times = 60 * sites(Layout::grid, 120, 1);
  SemiparametricOptions options;
  options.time.rho = 1e-6;
  const SemiparametricMean fitted =
      SemiparametricMean::fit(where, times, mean(where, times), options);
  const Matrix points = uniform(5, 2, 5);
  const Matrix later = 50 * uniform(6, 1, 6) + plain::constant(6, 1, 5);
  EXPECT_TRUE(near(fitted.evaluate(points, later), mean(points, later), 1e-5));
  EXPECT_TRUE(near(fitted.site_means(later), mean(where, later), 1e-5));
}

TEST(CovarianceApproximations, AreExactInTheSpanAndDropNegativeDirections) {
  const Basis basis = Basis::thin_plate(uniform(20, 1, 7), 5);
  const Quadrature rule = Quadrature::midpoint(Matrix::from_rows({{0}, {2}}), 60);
  const Matrix f = basis.evaluate(rule.points);
  const auto covariance = [&](const Matrix& m) {
    return [&, m](MatrixView a, MatrixView b) {
      return basis.evaluate(a) * m * transpose(basis.evaluate(b));
    };
  };
  const Matrix root = normal(5, 3, 8);
  const Matrix m = root * transpose(root);
  EXPECT_TRUE(near(approximate_covariance(basis, covariance(m), rule).weight_covariance, m, 1e-8));

  const Matrix indefinite = m - 2 * eye(5);
  const auto ise = [&](const Matrix& trial) {
    return squared_norm(f * (trial - indefinite) * transpose(f)) / 900;
  };
  const CovarianceApproximation best = approximate_covariance(basis, covariance(indefinite), rule);
  EXPECT_NEAR(best.ise, ise(best.weight_covariance), 1e-8 * best.ise);
  EXPECT_GT(plain::eigenvalues(best.weight_covariance).back(), -1e-10);
  for (unsigned seed = 0; seed < 10; ++seed) {
    const Matrix turn = eye(5) + 0.01 * normal(5, 5, seed);
    EXPECT_GT(ise(turn * best.weight_covariance * transpose(turn)), best.ise);
  }
}

TEST(ExponentialModels, MaximiseTheLikelihoodAndKrige) {
  const Matrix where = 10 * uniform(45, 2, 9);
  const Matrix points = 10 * uniform(6, 2, 10);
  const auto field = [](const ExponentialSummary& s, const Matrix& a, const Matrix& b) {
    return plain::tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
      return s.variance * std::exp(-plain::distance(a, i, b, j) / s.range);
    });
  };
  const auto sigma = [&](const ExponentialSummary& s) {
    return field(s, where, where) + s.noise_variance * eye(45);
  };
  const Matrix z = plain::cholesky(sigma({0, 2, 3, 0.5})) * normal(45, 30, 11);
  for (const std::optional<double> noise : {std::optional<double>(), std::optional(0.5)}) {
    const ExponentialModel model = ExponentialModel::fit(where, z, {Mean::zero, noise});
    const ExponentialSummary best = model.summary();
    EXPECT_NEAR(best.minus_2_log_likelihood, plain::deviance(sigma(best), z), 1e-7);
    for (const auto parameter : {&ExponentialSummary::variance, &ExponentialSummary::range,
                                 &ExponentialSummary::noise_variance}) {
      for (const double factor : {0.99, 1.01}) {
        ExponentialSummary other = best;
        other.*parameter *= factor;
        if (noise && other.noise_variance != *noise) continue;
        EXPECT_GT(plain::deviance(sigma(other), z), best.minus_2_log_likelihood);
      }
    }
    const Matrix gain = field(best, points, where) * inverse(sigma(best));
    const Prediction prediction = model.predict(points);
    EXPECT_TRUE(near(prediction.mean, gain * z, 1e-10));
    EXPECT_NEAR(std::pow(prediction.sd(2, 5), 2),
                best.variance - (gain * field(best, where, points))(2, 2), 1e-10);
  }
}

TEST(Losses, FollowTheirDefinitions) {
  const Matrix a = normal(6, 9, 12) * transpose(normal(6, 9, 12));
  const Matrix b = normal(6, 9, 13) * transpose(normal(6, 9, 13));
  EXPECT_NEAR(frobenius_loss(a, b), std::sqrt(plain::trace((a - b) * (a - b))), 1e-12);
  EXPECT_NEAR(
      kullback_leibler_loss(a, b),
      (plain::trace(inverse(a) * b) + plain::log_determinant(a) - plain::log_determinant(b) - 6) /
          2,
      1e-11);
  EXPECT_ERROR(InvalidInput, "sample is not positive definite",
               kullback_leibler_loss(a, plain::constant(6, 6, 1)));
}

}  // namespace
}  // namespace mrts::test
