// The fine-scale term on the CUDA path against the CPU path. No size is a multiple of a warp.

#include "core/views.hpp"
#include "fit/parameters.hpp"
#include "kriging/conditioning.hpp"
#include "kriging/predictor.hpp"
#include "mrts/likelihood.hpp"
#include "support/data.hpp"
#include "target.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts::test {
namespace {

constexpr Index kSphere = 4;

// Each entry within a share of the largest.
testing::AssertionResult agrees(MatrixView actual, MatrixView expected, double share = 1e-10) {
  return near(actual, expected, share * max_abs(expected));
}

// Four replicates in three patterns of gaps, one of a single row; covariates, unequal errors, and a
// repeated site.
class FineScaleCheck : public testing::TestWithParam<std::tuple<std::string, Index>> {
 protected:
  void SetUp() override {
    if (const std::string why = activate(std::get<0>(GetParam())); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
    copy(where.row_block(0, 1), where.row_block(1, 1));
    fill(values.block(5, 1, 58, 1), kNaN);
    fill(values.block(1, 3, kRows - 1, 1), kNaN);
    sites.covariates = covariates;
    sites.relative_variance = variances;
    options.basis.sphere = is_sphere;

    covariance.frame = is_sphere ? Frame::sphere() : Frame::around(where);
    covariance.terms = {{0.5, 1, 0.1 * covariance.unit()},
                        {1.5, 0.5, 0.3 * covariance.unit()},
                        {2.5, 2, 0.6 * covariance.unit()}};
    covariance.white = 0.1;
    covariance.error = 0.3;
    covariance.neighbours = 13;
    Parameters form;
    form.terms.resize(3);
    if (!is_sphere && d > 1) form = form.stretched(d);
    for (Variable& stretch : form.stretch) stretch.value = 0.3;
    if (d == 3) form.units = {2, 1, 0.5};
    covariance.anisotropy = form.anisotropy(d);
    parameters = form.covariance_parameters(d);
  }

  [[nodiscard]] Matrix places(Index count, unsigned seed) const {
    return is_sphere ? lon_lat(count, seed) : uniform(count, d, seed);
  }

  // Of all the terms from a source, and of all the rows streamed.
  struct Step {
    std::vector<Sums> sums;
    CovarianceDerivatives derivatives;
  };
  Step step(const Context& context) const {
    const Job job(context);
    const Basis basis = Basis::thin_plate(where, 11, options.basis, cpu);
    Observations data(sites, values, 0);
    data.groups[1].added_variance = uniform(data.groups[1].rows(), 1, 8);
    HostRows rows(std::move(data), job);
    rows.order_by(covariance);
    const auto source = rows.source(basis, {rows.count(), 0, covariance.neighbours, true});
    const Sums sums = source->sums(covariance, 1.7);
    std::vector<Sensitivity> sensitivities;
    for (const GroupSums& group : sums.groups) {
      const Matrix half = normal(13, 13, group.rows);
      sensitivities.push_back(
          {half + plain::transpose(half), normal(13, group.cross.cols(), 7), 0.8});
    }
    return {{sums, rows.sums(basis, covariance)},
            source->derivatives(covariance, 1.7, parameters, sensitivities)};
  }

  void expect_same_step(const Context& context) const {
    const Step ours = step(context);
    const Step expected = step(cpu);
    for (const int way : {0, 1}) {
      ASSERT_EQ(ours.sums[way].groups.size(), 3);
      for (const int g : {0, 1, 2}) {
        const GroupSums& a = ours.sums[way].groups[g];
        const GroupSums& b = expected.sums[way].groups[g];
        EXPECT_EQ(a.rows, b.rows);
        EXPECT_TRUE(agrees(a.gram, b.gram));
        EXPECT_TRUE(agrees(a.cross, b.cross));
        EXPECT_TRUE(agrees(a.squares, b.squares));
        EXPECT_NEAR(a.log_determinant, b.log_determinant, 1e-9);
      }
    }
    EXPECT_TRUE(agrees(ours.derivatives.gradient, expected.derivatives.gradient));
    EXPECT_TRUE(agrees(ours.derivatives.information, expected.derivatives.information));
    EXPECT_TRUE(agrees(ours.derivatives.with_scale, expected.derivatives.with_scale));
  }

  static constexpr Index kRows = 187;
  const bool is_sphere = std::get<1>(GetParam()) == kSphere;
  const Index d = is_sphere ? 2 : std::get<1>(GetParam());
  Matrix where = places(kRows, 1);
  Matrix values = smooth_values(is_sphere ? 0.01 * where : where, 4, 0.5, 2);
  const Matrix covariates = normal(kRows, 2, 3);
  const Matrix variances = uniform(kRows, 1, 4) + plain::constant(kRows, 1, 0.5);
  Sites sites{where};
  FitOptions options;
  Covariance covariance;
  CovarianceParameters parameters;
  const Context cpu = on(Device::cpu);
  Context gpu = on(Device::cuda);
};

TEST_P(FineScaleCheck, SumsGradientAndInformation) {
  expect_same_step(gpu);
}

TEST_P(FineScaleCheck, TheSameInBlocks) {
  gpu.gpu.memory_limit = 600'000;
  covariance.neighbours = 3;
  covariance.white = 0;
  values = side_by_side(values, normal(kRows, 37, 5));
  expect_same_step(gpu);
}

TEST_P(FineScaleCheck, PredictionFromCellsAndFromOwnNeighbours) {
  if (d != 2 || is_sphere) {
    covariance.terms[1].smoothness = 0.8;
    covariance.terms[2].shape = Shape::spherical;
    if (d == 3)
      covariance.terms[2].anisotropy = Matrix::from_rows({{1, 1, 0}, {0, 2, 0}, {0, 1, 0.5}});
  }
  const Process process{
      {Basis::thin_plate(where, 7, options.basis, cpu), normal(7, 4, 8), {}, true}, covariance};
  const Job on_cpu(cpu);
  HostRows rows(Observations(sites, values, 0), on_cpu);
  const SharedGroups groups =
      share(condition_groups(process, rows.sums(process.effects.basis, covariance), &rows));
  const Matrix points = places(75, 6);
  const Matrix x = normal(75, 2, 7);
  for (const Sharing sharing : {Sharing::cells, Sharing::none}) {
    gpu.gpu.memory_limit = sharing == Sharing::cells ? 0 : 1'200'000;
    const Job on_gpu(gpu);
    for (Index g = 0; g < length(groups); ++g) {
      EXPECT_TRUE(near(Predictor(process, groups, points, on_gpu).moments(g, points, x, sharing),
                       Predictor(process, groups, points, on_cpu).moments(g, points, x, sharing),
                       1e-9));
    }
  }
}

TEST_P(FineScaleCheck, AVariogramOfEveryShape) {
  const std::vector<std::string> ellipses = {"", ", ?, ?", ", ?, ?, ?, ?, ?", ""};
  const std::string& ellipse = ellipses[std::get<1>(GetParam()) - 1];
  const std::string form =
      "? Nug + ? Mat(?, kappa=?) + ? Sph(?" + ellipse + ") + ? Gau(?) + ? Exp(?)";
  const double unit = is_sphere ? 6000 : 1;
  std::vector<double> numbers = {0.2, 1, 0.1 * unit, 0.8, 0.5, 0.6 * unit};
  if (!ellipse.empty() && d == 2) numbers.insert(numbers.end(), {30, 0.4});
  if (d == 3) numbers.insert(numbers.end(), {30, 20, 70, 0.4, 0.7});
  numbers.insert(numbers.end(), {0.3, 0.2 * unit, 0.4, 0.05 * unit});
  options.neighbours = 7;
  const LogLikelihood ours = Likelihood(sites, values, options, gpu).at(form, numbers, gpu);
  const LogLikelihood expected = Likelihood(sites, values, options, cpu).at(form, numbers, cpu);
  EXPECT_NEAR(ours.value, expected.value, 1e-8);
  EXPECT_TRUE(agrees(ours.gradient, expected.gradient, 1e-8));
}

TEST_P(FineScaleCheck, DefaultFit) {
  const Index rows = 67;
  const SomeSites some(sites, all_indices(rows));
  const MatrixView z = values.block(0, 0, rows, 3);
  options.neighbours = 7;
  const Model ours = fit(some.sites, z, options, gpu);
  const Model expected = fit(some.sites, z, options, cpu);
  EXPECT_EQ(ours.summary().devices.at("fine scale"), Device::cuda);
  EXPECT_EQ(ours.summary().fine_scale, expected.summary().fine_scale);
  EXPECT_EQ(ours.summary().k, expected.summary().k);
  EXPECT_NEAR(ours.summary().aic, expected.summary().aic, 1e-5);
  EXPECT_TRUE(near(ours.predict(sites, gpu), expected.predict(sites, cpu), 1e-6));
}

TEST_P(FineScaleCheck, FitAndForecastInTime) {
  const Matrix few = places(9, 1);
  const Matrix z = remembering_values(is_sphere ? 0.01 * few : few, 21, 0.8, 0.3, 2) +
                   3 * normal(9, 1, 3) * plain::constant(1, 21, 1);
  options.times = steps(21);
  options.dynamics = Dynamics::autoregressive;
  options.fine_scale = FineScale::exponential;
  options.neighbours = 10;
  const Model ours = fit(few, z, options, gpu);
  const Model expected = fit(few, z, options, cpu);
  EXPECT_EQ(ours.summary().devices.at("dynamics"), Device::cuda);
  ASSERT_EQ(expected.summary().time_terms.back().range, 0);
  const Matrix coordinates = stacked({few, places(8, 4)});
  const Matrix times = 24 * uniform(17, 1, 5);
  Sites points(coordinates);
  points.time = times;
  EXPECT_TRUE(near(ours.predict(points, gpu), expected.predict(points, cpu), 1e-6));
}

using PlaneCheck = FineScaleCheck;

TEST_P(PlaneCheck, FitWithZerosAndALocalScale) {
  const Matrix noise = normal(kRows, 1, 9);
  const Matrix z = plain::tabulate(kRows, 1, [&](Index i, Index) {
    return std::pow(std::max(2 + 0.1 * std::pow(40, where(i, 0)) * noise(i, 0), 0.0), 2);
  });
  options.transform = Transform::sqrt;
  options.fine_scale = FineScale::exponential;
  options.anisotropy = Anisotropy::none;
  options.neighbours = 5;
  const Model ours = fit(where, z, options, gpu);
  const Model expected = fit(where, z, options, cpu);
  ASSERT_GT(expected.summary().censored, 0);
  ASSERT_FALSE(expected.summary().local_scale.empty());
  EXPECT_EQ(ours.summary().devices.at("fine scale"), Device::cuda);
  EXPECT_TRUE(near(ours.predict(where, gpu), expected.predict(where, cpu), 1e-5));
}

TEST_P(PlaneCheck, FitOfCountsWithACurve) {
  const Matrix x = normal(kRows, 1, 8);
  const Matrix field = smooth_values(where, 1, 0.2, 9);
  const Matrix counts = plain::tabulate(kRows, 1, [&](Index i, Index) {
    return std::round(std::exp(1.5 + 0.3 * field(i, 0) + std::sin(2 * x(i, 0))));
  });
  Sites rows(where);
  rows.covariates = x;
  options.smooth = {0};
  options.family = Family::poisson;
  options.transform = Transform::log;
  options.fine_scale = FineScale::exponential;
  options.anisotropy = Anisotropy::none;
  options.neighbours = 5;
  const Model ours = fit(rows, counts, options, gpu);
  const Model expected = fit(rows, counts, options, cpu);
  ASSERT_GT(expected.summary().effects.at(0).freedom, 2);
  EXPECT_EQ(ours.summary().devices.at("fine scale"), Device::cuda);
  EXPECT_TRUE(near(ours.predict(rows, gpu), expected.predict(rows, cpu), 1e-4));
}

TEST_P(PlaneCheck, ForecastOfASeasonAtEachStation) {
  const Matrix few = places(9, 1);
  const Matrix z = remembering_values(few, 24, 0.6, 0.2, 2) +
                   (3 * normal(9, 1, 3)) * plain::tabulate(1, 24, [](Index, Index t) {
                     return std::sin(kPi * static_cast<double>(t) / 3);
                   });
  options.season = {6};
  options.fine_scale = FineScale::exponential;
  options.neighbours = 10;
  const Model ours = fit(few, z, options, gpu);
  const Model expected = fit(few, z, options, cpu);
  ASSERT_GT(expected.summary().effects.at(0).freedom, 9);
  EXPECT_EQ(ours.summary().devices.at("dynamics"), Device::cuda);
  const Matrix coordinates = stacked({few, places(8, 4)});
  const Matrix times = 40 * uniform(17, 1, 5);
  Sites points(coordinates);
  points.time = times;
  EXPECT_TRUE(near(ours.predict(points, gpu), expected.predict(points, cpu), 1e-5));
}

INSTANTIATE_TEST_SUITE_P(, PlaneCheck,
                         testing::Combine(testing::ValuesIn(cuda_targets()), testing::Values(2)),
                         [](const auto& test) { return std::get<0>(test.param); });

INSTANTIATE_TEST_SUITE_P(, FineScaleCheck,
                         testing::Combine(testing::ValuesIn(cuda_targets()),
                                          testing::Values(1, 2, 3, kSphere)),
                         [](const auto& test) {
                           const Index space = std::get<1>(test.param);
                           return std::get<0>(test.param) + "_" +
                                  (space == kSphere ? "sphere" : std::to_string(space) + "d");
                         });

}  // namespace
}  // namespace mrts::test
