#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

struct AveragedCase {
  const char* name;
  Index dimension;
  FineScale fine_scale;
  Method method = Method::automatic;
  std::optional<double> noise_variance = {};
};

std::ostream& operator<<(std::ostream& out, const AveragedCase& one) {
  return out << one.name;
}

class Averaged : public testing::TestWithParam<AveragedCase> {};

// With a covariate, a gap, unequal weights, and two areas whose points are mixed.
TEST_P(Averaged, AsByADenseCalculation) {
  const AveragedCase& one = GetParam();
  const Matrix where = uniform(70, one.dimension, 1);
  const Matrix heights = normal(70, 1, 2);
  Matrix z = smooth_values(where, 3, 0.3, 3) + select_cols(heights, {0, 0, 0});
  z(4, 1) = kNaN;
  Sites sites(where);
  sites.covariates = heights;
  FitOptions options;
  options.k = 6;
  options.method = one.method;
  options.structure = one.method == Method::ml ? Structure::automatic : Structure::spline;
  options.fine_scale = one.fine_scale;
  options.noise_variance = one.noise_variance;
  options.local_variance = LocalVariance::none;
  const Model model = fit(sites, z, options);

  const Matrix places = stacked({1.3 * uniform(37, one.dimension, 4), where.row_block(0, 3)});
  const Matrix covariates = normal(40, 1, 5);
  Sites points(places);
  points.covariates = covariates;
  const Matrix weights = uniform(40, 1, 6);
  const Matrix areas = plain::tabulate(40, 1, [](Index i, Index) { return i % 3 == 0 ? 1 : 0; });
  const Averages averages = model.average(points, weights, areas);

  const DenseModel dense(model, sites, z);
  const Matrix means = dense.predict(points).mean;
  for_each_entry(averages.mean, [&](Index area, Index t) {
    Matrix own = plain::tabulate(40, 1, [&](Index i, Index) {
      return areas(i, 0) == static_cast<double>(area) ? weights(i, 0) : 0;
    });
    own = 1 / sum(own) * own;
    const double sd = std::sqrt(dot(own, dense.error_covariance(points, t) * own));
    EXPECT_NEAR(averages.sd(area, t), sd, 0.01 * sd);
    EXPECT_NEAR(averages.mean(area, t), dot(own, means.col_block(t, 1)), 0.05 * sd);
  });
}

INSTANTIATE_TEST_SUITE_P(, Averaged,
                         testing::Values(AveragedCase{"line", 1, FineScale::matern32},
                                         AveragedCase{"plane", 2, FineScale::exponential},
                                         AveragedCase{"space", 3, FineScale::two_ranges},
                                         AveragedCase{"paper", 2, FineScale::automatic, Method::ml},
                                         AveragedCase{"white", 2, FineScale::automatic, Method::ml,
                                                      0.02}),
                         [](const auto& test) { return test.param.name; });

// Of the average of each of many draws.
std::pair<double, double> drawn_mean_and_sd(const Model& model, const Sites& points) {
  constexpr Index kDraws = 4000;
  const Index n = points.coordinates.rows();
  const Matrix averages =
      plain::constant(1, n, 1 / static_cast<double>(n)) * model.simulate(points, {kDraws, 77});
  const double mean = sum(averages) / kDraws;
  return {mean, norm(averages - plain::constant(1, kDraws, mean)) / std::sqrt(kDraws)};
}

class LognormalAverages : public testing::TestWithParam<Index> {};

TEST_P(LognormalAverages, HaveTheSdOfTheirClosedForm) {
  const Matrix where = uniform(50, 2, 1);
  // So moderate that the ceiling of predictions, which the closed form lacks, is never reached.
  const Matrix logs = 0.3 * smooth_values(where, 1, 0.2, 2);
  FitOptions options;
  options.k = 3;
  options.fine_scale = FineScale::exponential;
  options.local_variance = LocalVariance::none;
  options.transform = Transform::log;
  const Model model = fit(
      where, plain::tabulate(50, 1, [&](Index i, Index) { return std::exp(logs(i, 0)); }), options);
  const Matrix points = 1.3 * uniform(GetParam(), 2, 3);

  const DenseModel dense(model, where, logs);
  const Matrix mean = dense.predict(points).mean;
  const Matrix errors = dense.error_covariance(points, 0);
  const double noise = model.summary().widening * model.summary().noise_variance;
  double variance = 0;
  for_each_entry(errors, [&](Index i, Index j) {
    variance += std::exp(mean(i, 0) + mean(j, 0) + (errors(i, i) + errors(j, j)) / 2 + noise) *
                std::expm1(errors(i, j)) / static_cast<double>(errors.size());
  });
  EXPECT_NEAR(model.average(points).sd(0, 0) / std::sqrt(variance), 1, 0.01);
}

// One factorisation serves the first, and the last is cut into parts.
INSTANTIATE_TEST_SUITE_P(, LognormalAverages, testing::Values(30, 100, 400));

TEST(Averages, InTimeAgreeWithDraws) {
  const Matrix where = uniform(25, 2, 1);
  FitOptions options;
  options.times = steps(12);
  options.dynamics = Dynamics::autoregressive;
  const Model model = fit(where, remembering_values(where, 12, 0.8, 0.2, 2), options);
  const Matrix places = 0.5 * uniform(12, 2, 3);
  for (const double time : {4.0, 12.5}) {
    const std::vector<double> times(12, time);
    Sites points(places);
    points.time = times;
    const Averages averages = model.average(points);
    const auto [mean, sd] = drawn_mean_and_sd(model, points);
    EXPECT_NEAR(averages.mean(0, 0), mean, 0.06 * sd);
    EXPECT_NEAR(averages.sd(0, 0), sd, 0.05 * sd);
  }
}

TEST(Averages, RefuseWhatIsNoSetOfWeights) {
  const Matrix where = uniform(20, 1, 1);
  const Model model = fit(where, smooth_values(where, 2, 0.1, 2), ml(4));
  const std::vector<double> two = {0.2, 0.4};
  EXPECT_ERROR(InvalidInput, "is negative", model.average(two, std::vector{1.0, -1.0}));
  EXPECT_ERROR(InvalidInput, "area 0 has no point", model.average(two, {}, std::vector{1.0, 1.0}));
  EXPECT_ERROR(InvalidInput, "one for each of the 2", model.average(two, std::vector{1.0}));
  const std::vector<double> replicates = {0, 1};
  Sites mixed(two);
  mixed.replicate = replicates;
  EXPECT_ERROR(InvalidInput, "share their replicate", model.average(mixed));
}

}  // namespace
}  // namespace mrts::test
