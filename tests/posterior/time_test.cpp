// The model in time.

#include <cmath>
#include <tuple>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "effects/patterns.hpp"
#include "fit/reml.hpp"
#include "fit/setup.hpp"
#include "geometry/site_index.hpp"
#include "kriging/conditioning.hpp"
#include "posterior/kalman.hpp"
#include "posterior/latent_rows.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

FitOptions in_time(std::vector<double> times, Dynamics dynamics = Dynamics::autoregressive) {
  FitOptions options;
  options.times = std::move(times);
  options.dynamics = dynamics;
  options.fine_scale = FineScale::exponential;
  options.anisotropy = Anisotropy::none;
  return options;
}

Prediction predict_at(const Model& model, MatrixView points, double time) {
  const std::vector<double> times(points.rows(), time);
  Sites sites(points);
  sites.time = times;
  return model.predict(sites);
}

// Kriging from all the rows, under the parameters that the model reports.
class DenseInTime {
 public:
  explicit DenseInTime(const Model& model)
      : summary_(model.summary()), effects_(model.impl().posterior->field().process.effects) {}

  [[nodiscard]] Matrix covariance(const Sites& a, const Sites& b) const {
    const Basis& basis = effects_.basis;
    const Matrix lasting = basis.evaluate(a.coordinates) * conditioning_covariance(effects_) *
                           plain::transpose(basis.evaluate(b.coordinates));
    return lasting + plain::tabulate(lasting.rows(), lasting.cols(), [&](Index i, Index j) {
             const double r = distance(a.coordinates, i, b.coordinates, j);
             double total = 0;
             for (const TimeTerm& term : summary_.time_terms) {
               const double x = term.range > 0 ? std::sqrt(2 * term.smoothness) * r / term.range
                                : r > 0        ? 1e3
                                               : 0;
               const double polynomial =
                   1 + (term.smoothness > 1 ? x : 0) + (term.smoothness > 2 ? x * x / 3 : 0);
               total += term.variance * polynomial *
                        std::exp(-x - std::abs(a.time(i, 0) - b.time(j, 0)) / term.duration);
             }
             return total;
           });
  }

  // The mean, and the covariance.
  [[nodiscard]] std::pair<Matrix, Matrix> given(const Sites& sites, const Matrix& z,
                                                const Sites& points) const {
    const Matrix cross = covariance(points, sites);
    const Matrix gain = cross * plain::inverse(covariance(sites, sites) +
                                               summary_.time_noise_variance * plain::eye(z.rows()));
    const double mean = effects_.centre.value;
    return {
        plain::constant(cross.rows(), 1, mean) + gain * (z - plain::constant(z.rows(), 1, mean)),
        summary_.widening * (covariance(points, points) - gain * plain::transpose(cross))};
  }

 private:
  // On the sphere, the chord in degrees.
  [[nodiscard]] double distance(MatrixView a, Index i, MatrixView b, Index j) const {
    if (!effects_.basis.is_spherical()) return plain::distance(a, i, b, j);
    const double unit = kPi / 180;
    const double haversine = std::pow(std::sin(unit * (a(i, 1) - b(j, 1)) / 2), 2) +
                             std::cos(unit * a(i, 1)) * std::cos(unit * b(j, 1)) *
                                 std::pow(std::sin(unit * (a(i, 0) - b(j, 0)) / 2), 2);
    return 2 * std::sqrt(haversine) / unit;
  }

  FitSummary summary_;
  Effects effects_;
};

// Twelve places at six uneven times, as a long table; and points in gaps, between times and ahead.
class FewInTime : public testing::TestWithParam<Index> {
 protected:
  FewInTime() {
    sites.time = time;
    points.time = then;
    options.basis.sphere = is_sphere;
    options.fine_scale = FineScale::two_ranges;
    options.local_variance = LocalVariance::none;
    options.neighbours = 72;
  }

  void expect_dense(const Model& model, const Matrix& values) const {
    const auto [mean, covariance] = DenseInTime(model).given(sites, values, points);
    const Prediction ours = model.predict(points);
    EXPECT_TRUE(near(ours.mean, mean, 1e-7));
    for (Index i = 0; i < mean.rows(); ++i) {
      EXPECT_NEAR(ours.sd(i, 0), std::sqrt(covariance(i, i)), 1e-7);
      EXPECT_NEAR(ours.sd_obs(i, 0),
                  std::sqrt(covariance(i, i) +
                            model.summary().widening * model.summary().time_noise_variance),
                  1e-7);
    }
  }

  const bool is_sphere = GetParam() == 4;
  const Matrix places = is_sphere ? lon_lat(14, 1) : uniform(14, GetParam(), 1);
  const Matrix where =
      plain::tabulate(72, places.cols(), [&](Index i, Index c) { return places(i % 12, c); });
  const Matrix time = plain::tabulate(
      72, 1, [](Index i, Index) { return std::vector<double>{10, 11, 12.5, 13, 16, 17}[i / 12]; });
  const Matrix z =
      Matrix(to_vector(remembering_values((is_sphere ? 0.005 : 1) * Matrix(places.row_block(0, 12)),
                                          6, 0.8, 0.3, 2))) +
      plain::tabulate(
          72, 1, [](Index i, Index) { return 1.5 * std::sin(static_cast<double>(7 * (i % 12))); });
  const Matrix targets = select_rows(places, {0, 0, 1, 12, 12, 13, 2});
  const std::vector<double> then = {11, 14.2, 18, 13, 19, 9, 500};
  Sites sites{where};
  Sites points{targets};
  FitOptions options = in_time({});
};

TEST_P(FewInTime, SmoothsAndForecastsAsADenseCalculationDoes) {
  const Model model = fit(sites, z, options);
  EXPECT_EQ(model.summary().times, (std::vector<double>{10, 11, 12.5, 13, 16, 17}));
  expect_dense(model, z);
  const Matrix other = z + normal(72, 1, 3);
  expect_dense(model.condition(sites, other), other);
  EXPECT_TRUE(near(Model::from_bytes(model.to_bytes()).predict(points), model.predict(points), 0));
}

TEST_P(FewInTime, DrawsHaveTheDenseCovarianceAcrossTimes) {
  const Model model = fit(sites, z, options);
  Matrix mean;
  Matrix covariance;
  std::tie(mean, covariance) = DenseInTime(model).given(sites, z, points);
  constexpr Index kDraws = 1500;
  const Matrix errors =
      model.simulate(points, {kDraws}) - select_cols(mean, std::vector<Index>(kDraws, 0));
  for_each_entry(covariance, [&](Index i, Index j) {
    EXPECT_NEAR(dot(errors.row_block(i, 1), errors.row_block(j, 1)) / kDraws, covariance(i, j),
                0.13 * std::sqrt(covariance(i, i) * covariance(j, j)));
  });
}

TEST_P(FewInTime, LikelihoodHasItsDifferencesForAGradient) {
  const Context context;
  const Job job(context);
  const NumberedTimes table(sites, {}, *Team::alone());
  HostRows rows(rows_in_time(Observations(table.sites, z, 0), table.times), job);
  Specification spec =
      specify(Basis::thin_plate(where, 6, options.basis), options, {}, Frame::around(where));
  spec.frame.time = {10, 7};
  spec.known_error = 0.05;  // So that there is a white term too.
  Parameters parameters;
  parameters.has_time = true;
  parameters.terms = {{0.5, {0}, {-1}, {-1}}, {2.5, {-0.5}, {-2}, {0.3}}};
  parameters.own = {0.5, {-1}, {}, {-0.5}};
  if (!is_sphere && places.cols() > 1) parameters = parameters.stretched(places.cols());
  rows.order_by(spec.plain_covariance());
  RemlObjective reml(spec, rows.source(spec.basis, {72, 0, 9, true}), rows.moments());
  reml.set_pattern(
      make_pattern(spec.basis, Structure::spline, reml.covariance_at(parameters), job));
  const Matrix gradient = reml.derivatives(parameters, reml.sums(parameters)).gradient;
  for (Index i = 0; i < gradient.rows(); ++i) {
    const auto at = [&](double change) {
      Parameters moved = parameters;
      moved.variables(reml.given())[i].variable->value += change;
      return reml.deviance(moved, reml.sums(moved));
    };
    EXPECT_NEAR(gradient(i, 0), (at(1e-4) - at(-1e-4)) / 2e-4, 1e-4) << i;
  }
}

INSTANTIATE_TEST_SUITE_P(, FewInTime, testing::Values(1, 2, 3, 4), [](const auto& test) {
  return test.param == 4 ? "sphere" : std::to_string(test.param) + "d";
});

// Records that are long enough for stations, and too many rows for one neighbourhood.
TEST(Time, GivesStationsAndNewPlacesTheMeansOfADenseCalculation) {
  constexpr Index kPlaces = 18;
  constexpr Index kTimes = 25;
  const Matrix places = uniform(kPlaces + 6, 2, 1);
  const Matrix z =
      Matrix(to_vector(remembering_values(places.row_block(0, kPlaces), kTimes, 0.6, 0.4, 2) +
                       2 * normal(kPlaces, 1, 3) * plain::constant(1, kTimes, 1)));
  const Matrix where =
      plain::tabulate(z.rows(), 2, [&](Index i, Index c) { return places(i % kPlaces, c); });
  const Matrix time = plain::tabulate(
      z.rows(), 1, [](Index i, Index) { return std::floor(static_cast<double>(i) / kPlaces); });
  Sites sites(where);
  sites.time = time;
  FitOptions options = in_time({});
  options.local_variance = LocalVariance::none;
  const Model model = fit(sites, z, options);
  ASSERT_EQ(model.summary().stations, kPlaces);
  for (const double then : {11.5, 25.0, 300.0}) {
    const std::vector<double> times(places.rows(), then);
    Sites points(places);
    points.time = times;
    const auto [mean, covariance] = DenseInTime(model).given(sites, z, points);
    const Prediction ours = model.predict(points);
    for (Index i = 0; i < places.rows(); ++i) {
      const double sd = std::sqrt(covariance(i, i));
      EXPECT_NEAR(ours.mean(i, 0), mean(i, 0), 0.02 * sd) << i << " at " << then;
      // A station is calibrated by its own record, and not widened.
      const double factor = i < kPlaces ? std::sqrt(model.summary().widening) : 1;
      EXPECT_NEAR(factor * ours.sd(i, 0) / sd, 1, 0.1) << i << " at " << then;
    }
  }
}

// Three patterns and noise, at uneven times, with a gap and an empty replicate.
TEST(Time, SmoothsTheWeightsAsADenseCalculationDoesWhereTheyCarryTheField) {
  constexpr Index kSites = 16;
  constexpr Index kTimes = 14;
  const Matrix where = uniform(kSites, 2, 1);
  Matrix z = plain::design(where) * remembering_values(3 * uniform(3, 2, 2), kTimes, 0.9, 0, 3) +
             0.2 * normal(kSites, kTimes, 4);
  fill(z.col_block(5, 1), kNaN);
  z(2, 8) = kNaN;
  FitOptions options;
  options.k = 4;
  options.structure = Structure::unstructured;
  for (Index t = 0; t < kTimes; ++t) options.times.push_back(std::pow(static_cast<double>(t), 1.2));
  Model::Impl parts = fit(where, z, options).impl();
  const Process process = parts.posterior->at_one_time();
  const Context context;
  const Job job(context);
  LatentRows latent(process, parts.observation, Observations(where, z, 0), job);
  Autoregression known{process.effects.factor, 4, process.effects.factor.cols()};
  known.observe(process, sums_under(process, latent.rows()), options.times);
  parts.posterior = KalmanPosterior::smoothing(parts.posterior->field(), known, options.times);
  const Model model = Model::from_bytes(make_model(parts).to_bytes());

  std::vector<std::pair<Index, double>> seen;
  std::vector<double> values;
  for_each_entry(z, [&](Index i, Index t) {
    if (std::isnan(z(i, t))) return;
    seen.emplace_back(i, options.times[t]);
    values.push_back(z(i, t) - model.summary().mean_value);
  });
  const std::vector<double> times = {options.times[5], options.times[8], 3.3, 25, -1, 26};
  std::vector<std::pair<Index, double>> wanted;
  wanted.reserve(times.size());
  for (const double time : times) wanted.emplace_back(2, time);
  const Matrix in_space = model.covariance(where, where);
  const auto covariance = [&](const auto& a, const auto& b) {
    return plain::tabulate(length(a), length(b), [&](Index i, Index j) {
      return in_space(a[i].first, b[j].first) * std::exp(-std::abs(a[i].second - b[j].second) / 4);
    });
  };
  const Matrix gain =
      covariance(wanted, seen) *
      plain::inverse(covariance(seen, seen) + model.summary().variance * plain::eye(length(seen)));
  const Matrix mean = gain * Matrix(values) + plain::constant(6, 1, model.summary().mean_value);
  // Estimating M adds an error of its own at each time.
  const double of_estimate = squared_norm(evaluate_combination(
      model.basis(), process.effects.estimation_error, where.row_block(2, 1), job));
  ASSERT_GT(of_estimate, 0);
  const Matrix left =
      model.summary().widening *
      (covariance(wanted, wanted) - gain * covariance(seen, wanted) + of_estimate * plain::eye(6));

  const Matrix site = select_rows(where, std::vector<Index>(6, 2));
  Sites points(site);
  points.time = times;
  const Prediction ours = model.predict(points);
  EXPECT_TRUE(near(ours.mean, mean, 1e-8));
  constexpr Index kDraws = 2000;
  const Matrix errors = model.simulate(points, {kDraws}) - mean * plain::constant(1, kDraws, 1);
  for_each_entry(left, [&](Index i, Index j) {
    EXPECT_NEAR(ours.sd(i, 0), std::sqrt(left(i, i)), 1e-8);
    EXPECT_NEAR(dot(errors.row_block(i, 1), errors.row_block(j, 1)) / kDraws, left(i, j),
                0.12 * std::sqrt(left(i, i) * left(j, j)));
  });

  const Matrix places =
      plain::tabulate(length(seen), 2, [&](Index i, Index c) { return where(seen[i].first, c); });
  const Matrix then =
      plain::tabulate(length(seen), 1, [&](Index i, Index) { return seen[i].second; });
  Sites table(places);
  table.time = then;
  const Matrix same = Matrix(values) + plain::constant(length(seen), 1, model.summary().mean_value);
  EXPECT_TRUE(near(model.condition(table, same).predict(points), ours, 1e-8));
}

TEST(Time, IsTheSameInAWideTableAndInAShuffledLongOneInOtherUnits) {
  const Matrix where = uniform(25, 2, 1);
  const Matrix z = remembering_values(where, 8, 0.8, 0.3, 2);
  const Model wide = fit(where, z, in_time(steps(8)));
  std::vector<Index> rows(200);
  for (Index i = 0; i < 200; ++i) rows[i] = i * 77 % 200;
  const Matrix coordinates =
      plain::tabulate(200, 2, [&](Index i, Index c) { return where(rows[i] % 25, c); });
  const Matrix seconds = plain::tabulate(200, 1, [&](Index i, Index) {
    return 1.7e9 + 3600 * std::floor(static_cast<double>(rows[i]) / 25);
  });
  Sites sites(coordinates);
  sites.time = seconds;
  const Model model = fit(sites, select_rows(to_vector(z), rows), in_time({}));
  EXPECT_TRUE(near(model.predict(where), wide.predict(where), 1e-6));
  EXPECT_TRUE(near(predict_at(model, where, 1.7e9 + 9 * 3600), predict_at(wide, where, 9), 1e-6));
  EXPECT_TRUE(near(wide.select({5}).predict(where), predict_at(wide, where, 5), 1e-12));
}

TEST(Time, LeavesWhatDescribesOneTimeAsItIs) {
  const Matrix where = uniform(25, 2, 1);
  const Matrix z = remembering_values(where, 8, 0.8, 0.3, 2);
  const Model model = fit(where, z, in_time(steps(8)));
  const Model plain = fit(where, z, in_time({}, Dynamics::automatic));
  EXPECT_TRUE(near(model.weights(), plain.weights(), 0));
  EXPECT_TRUE(near(model.covariance(where, where), plain.covariance(where, where), 0));
  EXPECT_TRUE(
      near(model.condition(where, z).predict(where), plain.condition(where, z).predict(where), 0));
  EXPECT_TRUE(near(fit(where, z, in_time(steps(8), Dynamics::none)).predict(where),
                   plain.predict(where), 0));
}

TEST(Time, WithoutDynamicsMakesANewReplicateOfANewTime) {
  const Matrix where = uniform(25, 2, 1);
  const Model model =
      fit(where, smooth_values(where, 4, 0.3, 2), in_time(steps(4), Dynamics::none));
  EXPECT_TRUE(near(predict_at(model, where, 2), model.select({2}).predict(where), 1e-12));
  const Prediction ahead = predict_at(model, where, 4);
  const Matrix covariance = model.covariance(where, where);
  for (Index i = 0; i < 25; ++i) {
    EXPECT_NEAR(ahead.mean(i, 0), model.summary().mean_value, 1e-12);
    EXPECT_NEAR(ahead.sd(i, 0), std::sqrt(model.summary().widening * covariance(i, i)), 1e-9);
  }
  const std::vector<double> times = {2, 4};
  const Matrix twice = select_rows(where, {0, 0});
  Sites points(twice);
  points.time = times;
  const Matrix draws = model.simulate(points, {400});
  EXPECT_NEAR(sum(draws.row_block(0, 1)) / 400, predict_at(model, where, 2).mean(0, 0), 0.1);
  EXPECT_NEAR(norm(Matrix(draws.row_block(1, 1)) - plain::constant(1, 400, ahead.mean(0, 0))) / 20 /
                  ahead.sd(0, 0),
              1, 0.15);
}

TEST(Time, FillsAnEmptyReplicateFromThoseBesideIt) {
  const Matrix where = uniform(25, 2, 1);
  const Matrix truth = remembering_values(where, 12, 0.95, 0.1, 2);
  Matrix z = truth;
  fill(z.col_block(6, 1), kNaN);
  const Model model = fit(where, z, in_time(steps(12), Dynamics::automatic));
  EXPECT_EQ(model.summary().dynamics, Dynamics::autoregressive);
  EXPECT_TRUE(model.summary().warnings.empty());
  // The mean of its two neighbours misses by about 0.26.
  EXPECT_LT(score(model.select({6}).predict(where), truth.col_block(6, 1)).rmse, 0.45);
}

TEST(Time, GivesStationsTheirOffsetsAndTheirNoise) {
  const Matrix where = uniform(24, 2, 1);
  const Matrix offsets = 2 * normal(24, 1, 3);
  Matrix z = remembering_values(where, 40, 0.5, 0.2, 2) + offsets * plain::constant(1, 40, 1);
  add_scaled(1.5, normal(1, 40, 4), z.row_block(7, 1));
  const Model model = fit(where, z, in_time(steps(40), Dynamics::automatic));
  EXPECT_EQ(model.summary().stations, 24);

  // Far ahead, each returns to its own climate.
  const Prediction far = predict_at(model, where, 1000);
  const Prediction next = predict_at(model, where, 40);
  for (Index i = 0; i < 24; ++i) {
    EXPECT_NEAR(far.mean(i, 0), sum(z.row_block(i, 1)) / 40, 0.35) << i;
    EXPECT_GT(far.sd(i, 0), next.sd(i, 0));
    const double noise = std::sqrt(std::pow(next.sd_obs(i, 0), 2) - std::pow(next.sd(i, 0), 2));
    EXPECT_NEAR(noise, i == 7 ? 1.5 : 0.2, i == 7 ? 0.5 : 0.3) << i;
  }
  EXPECT_NEAR(sum(far.sd) / 24, 1, 0.3);
  EXPECT_TRUE(near(predict_at(Model::from_bytes(model.to_bytes()), where, 40), next, 0));
}

// Station 7 has noise of sd 1.5, and the others of 0.2.
Matrix with_one_noisy_station(MatrixView where) {
  Matrix z =
      remembering_values(where, 60, 0.5, 0.2, 2) + normal(24, 1, 3) * plain::constant(1, 60, 1);
  add_scaled(1.5, normal(1, 60, 4), z.row_block(7, 1));
  return z;
}

void expect_one_noisy_station(const Prediction& next) {
  for (Index i = 0; i < next.sd.rows(); ++i) {
    const double noise = std::sqrt(std::pow(next.sd_obs(i, 0), 2) - std::pow(next.sd(i, 0), 2));
    EXPECT_NEAR(noise, i == 7 ? 1.5 : 0.2, i == 7 ? 0.6 : 0.35) << i;
  }
}

TEST(Time, KeepsTheNoiseOfStationsWhenGivenShortRecords) {
  const Matrix where = uniform(24, 2, 1);
  const Matrix z = with_one_noisy_station(where);
  const Model model = fit(where, z, in_time(steps(60), Dynamics::automatic));
  ASSERT_EQ(model.summary().stations, 24);
  const std::vector<double> times(24, 59);
  Sites last(where);
  last.time = times;
  expect_one_noisy_station(predict_at(model.condition(last, z.col_block(59, 1)), where, 60));
}

TEST(Time, GivesStationsTheirNoiseThoughSomeValuesAreCensored) {
  const Matrix where = uniform(24, 2, 1);
  Matrix z = with_one_noisy_station(where);
  // Its own values must mostly be seen, if they are to show its noise.
  add_scaled(1 - sum(z.row_block(7, 1)) / 60, plain::constant(1, 60, 1), z.row_block(7, 1));
  Matrix censored(24, 60);
  for_each_entry(z, [&](Index i, Index t) {
    censored(i, t) = z(i, t) < -1 ? 1 : 0;
    z(i, t) = std::max(z(i, t), -1.0);
  });
  Sites sites(where);
  sites.censored = censored;
  const Model model = fit(sites, z, in_time(steps(60), Dynamics::automatic));
  ASSERT_EQ(model.summary().stations, 24);
  EXPECT_GT(model.summary().censored, 100);
  expect_one_noisy_station(predict_at(model, where, 60));
}

TEST(Time, PredictsNewPlacesWithoutAJumpBesideAnObservedTime) {
  const Matrix where = uniform(40, 2, 1);
  const Matrix z =
      remembering_values(where, 30, 0.8, 0.02, 2) + normal(40, 1, 4) * plain::constant(1, 30, 1);
  FitOptions options = in_time(steps(30), Dynamics::automatic);
  options.local_variance = LocalVariance::none;  // An observed time could have a scale of its own.
  const Model model = fit(where, z, options);
  options.dynamics = Dynamics::none;
  // It is independent replicates that predict here.
  const Matrix points = uniform(50, 2, 3);
  ASSERT_EQ(model.summary().stations, 40);
  ASSERT_TRUE(near(model.predict(points).mean, fit(where, z, options).predict(points).mean, 1e-9));

  const Model one = Model::from_bytes(model.select({5, 3}).select({1}).to_bytes());
  for (const double time : {0.0, 12.0, 29.0}) {
    const Prediction then = predict_at(model, points, time);
    for (const double moment : {-1e-9, 1e-9})
      EXPECT_TRUE(near(predict_at(model, points, time + moment), then, 1e-4)) << time;
    EXPECT_TRUE(
        near(predict_at(one, points, time + 0.4), predict_at(model, points, time + 0.4), 1e-9));
  }
  EXPECT_TRUE(near(one.predict(points), predict_at(model, points, 3), 1e-9));
}

TEST(Time, LearnsThatAStationFollowsOneNeighbour) {
  const Matrix where = uniform(20, 2, 1);
  Matrix truth = remembering_values(where, 120, 0.5, 0.1, 2);
  // Pairs of nearest stations share a valley, whose weather is its own.
  const Matrix valleys = normal(20, 120, 3);
  std::vector<bool> is_paired(20);
  for (Index i = 0; i < 20; ++i) {
    Index nearest = i;
    for (Index j = 0; j < 20 && !is_paired[i]; ++j) {
      if (j != i && !is_paired[j] &&
          (nearest == i ||
           plain::distance(where, i, where, j) < plain::distance(where, i, where, nearest)))
        nearest = j;
    }
    if (nearest == i) continue;
    for (const Index station : {i, nearest}) {
      add_scaled(1, valleys.row_block(i, 1), truth.row_block(station, 1));
      is_paired[station] = true;
    }
  }
  Matrix z = truth;
  Matrix held_out = plain::constant(20, 120, kNaN);
  for (Index t = 0; t < 120; ++t) std::swap(z(t % 20, t), held_out(t % 20, t));
  const Model model = Model::from_bytes(fit(where, z, in_time(steps(120))).to_bytes());
  const Scores with = score(model.predict(where), held_out);
  // Partners correct only at the observed times, and a moment later nothing else has changed.
  Prediction without{Matrix(20, 120), Matrix(20, 120), Matrix(20, 120)};
  for (Index t = 0; t < 120; ++t)
    copy(predict_at(model, where, static_cast<double>(t) + 1e-6).mean,
         without.mean.col_block(t, 1));
  EXPECT_LT(with.rmse, 0.85 * score(without, held_out).rmse);
  EXPECT_GT(with.coverage, 0.88);
}

TEST(Time, FitsATrackWithATimeForEachRow) {
  const Index n = 500;
  const Matrix time =
      plain::tabulate(n, 1, [](Index i, Index) { return 60 * static_cast<double>(i); });
  const Matrix where = plain::tabulate(n, 2, [](Index i, Index c) {
    const double angle = 0.11 * static_cast<double>(i);
    return c == 0 ? std::remainder(53 * angle, 360) : 60 * std::sin(angle);
  });
  const Matrix x = normal(n, 1, 1);
  const Matrix truth =
      plain::tabulate(n, 1,
                      [&](Index i, Index) {
                        return std::cos(kPi * where(i, 0) / 90 - time(i, 0) / 9000) +
                               where(i, 1) / 40 + 2 * x(i, 0);
                      }) +
      0.1 * normal(n, 1, 2);
  Matrix z = truth;
  Matrix held_out = plain::constant(n, 1, kNaN);
  for (Index i = 3; i < n; i += 7) std::swap(z(i, 0), held_out(i, 0));
  Sites sites(where);
  sites.time = time;
  sites.covariates = x;
  FitOptions options;
  options.basis.sphere = true;
  options.fine_scale = FineScale::matern32;
  const Model model = Model::from_bytes(fit(sites, z, options).to_bytes());
  EXPECT_EQ(model.replicates(), n);
  EXPECT_NEAR(model.summary().coefficients[0].estimate, 2, 0.03);
  const Scores scores = score(model.predict(sites), held_out);
  EXPECT_LT(scores.rmse, 0.16);
  EXPECT_GT(scores.coverage, 0.87);
}

TEST(Time, TakesZerosUnderATransformAndKnownErrorsAndASuppliedMean) {
  const Matrix where = uniform(20, 2, 1);
  const Matrix latent = remembering_values(where, 22, 0.9, 0.2, 2);
  const Matrix rain = plain::tabulate(
      20, 22, [&](Index i, Index t) { return std::pow(std::max(latent(i, t) + 0.7, 0.0), 2); });
  FitOptions options = in_time(steps(21));
  options.transform = Transform::sqrt;
  const Model wet = fit(where, rain.col_block(0, 21), options);
  ASSERT_GT(wet.summary().censored, 0);
  // The wettest place of the last day is likelier than the driest to be wet on the next.
  const std::vector<Index> by_rain = sorted_rows(latent.col_block(20, 1));
  const std::vector<double> tomorrow(20, 21);
  Sites ahead(where);
  ahead.time = tomorrow;
  const Matrix chances = wet.predictive(ahead).exceedance(0);
  EXPECT_GT(chances(by_rain.back(), 0), chances(by_rain.front(), 0) + 0.2);
  EXPECT_GE(wet.predictive(ahead).quantile(0.01)(by_rain.front(), 0), 0);

  Sites sites(where);
  const Matrix errors = plain::constant(20, 1, 0.2);
  const Matrix means = 10 * normal(20, 22, 3);
  sites.error_sd = errors;
  const Prediction centred = fit(sites, latent,
                                 [] {
                                   FitOptions zero = in_time(steps(22));
                                   zero.mean = Mean::zero;
                                   return zero;
                                 }())
                                 .predict(sites);
  sites.mean = means;
  const Prediction ours = fit(sites, latent + means, in_time(steps(22))).predict(sites);
  EXPECT_TRUE(near(ours.mean, centred.mean + means, 1e-6));
  EXPECT_NEAR(std::pow(ours.sd_obs(3, 4), 2) - std::pow(ours.sd(3, 4), 2), 0.04, 1e-12);
}

TEST(Time, IsValidatedByValuesAndByForecasts) {
  const Matrix where = uniform(15, 2, 1);
  const Matrix z = remembering_values(where, 10, 0.8, 0.2, 2);
  const FitOptions options = in_time(steps(10));
  const Validation by_value = cross_validate(where, z, options, {3, Split::values});
  EXPECT_EQ(by_value.scores.count, 150);

  const Validation ahead = cross_validate(where, z, options, {5, Split::future});
  EXPECT_EQ(ahead.scores.count, 30);
  EXPECT_TRUE(std::isnan(ahead.prediction.mean(0, 7)));
  EXPECT_GT(ahead.scores.rmse, by_value.scores.rmse);
  // Each forecast is that of a model which has seen nothing later.
  for (const Index t : {8, 9}) {
    const Model past = fit(where, z.col_block(0, t), in_time(steps(t)));
    EXPECT_TRUE(near(ahead.prediction.mean.col_block(t, 1),
                     predict_at(past, where, static_cast<double>(t)).mean, 1e-6));
  }
  EXPECT_ERROR(InvalidInput, "three known times", cross_validate(where, z, {}, {5, Split::future}));
}

TEST(Time, RefusesWhatMakesNoSense) {
  const Matrix where = uniform(15, 2, 1);
  const Matrix z = smooth_values(where, 3, 0.2, 2);
  EXPECT_ERROR(InvalidInput, "2 times for 3 replicates", fit(where, z, in_time({1, 2})));
  EXPECT_ERROR(InvalidInput, "times[1] is nan", fit(where, z, in_time({1, kNaN, 3})));
  EXPECT_ERROR(InvalidInput, "two known times", fit(where, z, in_time({1, 1, 1})));
  EXPECT_ERROR(InvalidInput, "without times", predict_at(fit(where, z), where, 1));
  const Model model = fit(where, z, in_time(steps(3)));
  EXPECT_ERROR(InvalidInput, "time(0, 0) is inf", predict_at(model, where, kInfinity));
  const std::vector<double> zeros(15);
  Sites both(where);
  both.time = both.replicate = zeros;
  EXPECT_ERROR(InvalidInput, "not both", model.predict(both));
  EXPECT_EQ(predict_at(model, Matrix(0, 2), 1).mean.rows(), 0);
}

}  // namespace
}  // namespace mrts::test
