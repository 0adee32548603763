#include <cmath>
#include <cstring>
#include <numeric>
#include <thread>
#include <utility>

#include "mrts/mrts.h"
#include "support/data.hpp"

namespace mrts::test {
namespace {

mrts_matrix to_c(MatrixView view) {
  return {view.data(), view.rows(), view.cols(), view.row_stride(), view.col_stride()};
}

template <class Struct>
Struct sized() {
  Struct result{};
  result.size = sizeof result;
  return result;
}

testing::AssertionResult says(mrts_status status, mrts_status expected, const char* words) {
  if (status == expected && std::strstr(mrts_last_error(), words) != nullptr)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << status << ": " << mrts_last_error();
}

class CInterface : public testing::Test {
 protected:
  CInterface() {
    sites.coordinates = to_c(data.col_block(0, 2));
    options.method = MRTS_METHOD_ML;
    options.mean = MRTS_MEAN_ZERO;
    options.k = 12;
  }
  ~CInterface() override { mrts_model_free(model); }

  const Matrix data = reference("fit_data");
  const mrts_matrix values = to_c(data.col_block(2, 20));
  mrts_sites sites = sized<mrts_sites>();
  mrts_fit_options options = sized<mrts_fit_options>();
  mrts_model* model = nullptr;
};

TEST_F(CInterface, StreamsToTheReferenceAnswer) {
  mrts_basis* basis = nullptr;
  ASSERT_EQ(mrts_basis_create(sites.coordinates, 12, nullptr, nullptr, &basis), MRTS_OK);
  options.basis = basis;
  std::array<mrts_accumulator*, 2> halves{};
  for (const Index half : {0, 1}) {
    sites.coordinates = to_c(data.block(75 * half, 0, 75, 2));
    ASSERT_EQ(mrts_accumulator_create(20, &options, &halves[half]), MRTS_OK);
    ASSERT_EQ(
        mrts_accumulator_add(halves[half], &sites, to_c(data.block(75 * half, 2, 75, 20)), nullptr),
        MRTS_OK);
  }
  ASSERT_EQ(mrts_accumulator_merge(halves[0], halves[1]), MRTS_OK);
  ASSERT_EQ(mrts_accumulator_finish(halves[0], nullptr, &model), MRTS_OK);
  for (mrts_accumulator* half : halves) mrts_accumulator_free(half);
  mrts_basis_free(basis);

  const Matrix expected = reference("fit_plain_prediction");
  Matrix by_rows(20, 30);
  sites.coordinates = to_c(expected.col_block(0, 2));
  ASSERT_EQ(
      mrts_model_predict(model, &sites, nullptr, mrts_row_major(by_rows.data(), 30, 20), {}, {}),
      MRTS_OK);
  EXPECT_TRUE(near(by_rows.transposed(), expected.col_block(3, 20), 1e-7));
  EXPECT_TRUE(says(mrts_model_predict(model, &sites, nullptr, to_c(by_rows), {}, {}),
                   MRTS_INVALID_INPUT, "must be 30 × 20"));
}

TEST_F(CInterface, FitsInTimeAndForecastsAsTheLibraryDoes) {
  const Matrix where = uniform(15, 2, 1);
  const Matrix z = remembering_values(where, 6, 0.9, 0.2, 2);
  FitOptions in_time;
  in_time.times = {0, 1, 2, 4, 5, 6};
  in_time.dynamics = Dynamics::autoregressive;
  options = sized<mrts_fit_options>();
  options.times = to_c(in_time.times);
  options.dynamics = MRTS_DYNAMICS_AUTOREGRESSIVE;
  sites.coordinates = to_c(where);
  ASSERT_EQ(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_OK);
  auto summary = sized<mrts_summary>();
  ASSERT_EQ(mrts_model_summary(model, &summary), MRTS_OK);
  EXPECT_EQ(summary.dynamics, MRTS_DYNAMICS_AUTOREGRESSIVE);
  EXPECT_EQ(summary.widening, fit(where, z, in_time).summary().widening);

  const std::vector<double> then(15, 7);
  sites.time = to_c(then);
  const Matrix mean(15, 1);
  ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(mean), {}, {}), MRTS_OK);
  Sites points(where);
  points.time = then;
  EXPECT_TRUE(near(mean, fit(where, z, in_time).predict(points).mean, 0));
}

TEST_F(CInterface, WarnsOfTheLastPredictionOnly) {
  Matrix heights = uniform(150, 1, 1);
  Matrix z = uniform(150, 1, 2);
  for (Index i = 0; i < z.rows(); ++i) z(i, 0) = std::exp(3 * heights(i, 0) + 0.1 * z(i, 0));
  options = sized<mrts_fit_options>();
  options.transform = MRTS_TRANSFORM_LOG;
  sites.covariates = to_c(heights);
  ASSERT_EQ(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_OK);

  heights(0, 0) = heights(1, 0) = 5;
  ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(z), {}, {}), MRTS_OK);
  ASSERT_NE(mrts_last_warning(0), nullptr);
  EXPECT_EQ(std::string(mrts_last_warning(0)).find("2 predictions reach the ceiling"), 0U);
  ASSERT_NE(mrts_last_warning(1), nullptr);
  EXPECT_NE(std::strstr(mrts_last_warning(1), "far outside its range"), nullptr);
  EXPECT_EQ(mrts_last_warning(2), nullptr);
  std::thread([] { EXPECT_EQ(mrts_last_warning(0), nullptr); }).join();

  heights(0, 0) = heights(1, 0) = 0.5;
  ASSERT_EQ(mrts_model_quantile(model, &sites, 0.5, nullptr, to_c(z)), MRTS_OK);
  EXPECT_EQ(mrts_last_warning(0), nullptr);
}

TEST_F(CInterface, KeepsNamesAndTakesCategories) {
  const std::vector<mrts_name> names = {{MRTS_NAME_CRS, "EPSG:32633"},
                                        {MRTS_NAME_CATEGORY, "soil"},
                                        {MRTS_NAME_CLASS, "clay"},
                                        {MRTS_NAME_CLASS, "sand"}};
  const Matrix soil =
      plain::tabulate(150, 1, [](Index i, Index /*j*/) { return i % 3 == 0 ? 1.0 : 0.0; });
  options.names = names.data();
  options.name_count = 4;
  sites.categories = to_c(soil);
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  for (Index i = 0; i < 4; ++i) {
    EXPECT_EQ(mrts_model_name(model, i)->kind, names[i].kind);
    EXPECT_STREQ(mrts_model_name(model, i)->text, names[i].text);
  }
  EXPECT_EQ(mrts_model_name(model, 4), nullptr);

  Sites by_hand(data.col_block(0, 2));
  by_hand.covariates = soil;
  const Model expected = fit(by_hand, data.col_block(2, 20), ml(12));
  const Matrix mean(150, 20);
  ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(mean), {}, {}), MRTS_OK);
  EXPECT_TRUE(near(mean, expected.predict(by_hand).mean, 0));
  std::map<std::string, mrts_field> fields;
  for (Index i = 0; const mrts_field* field = mrts_model_field(model, i); ++i)
    fields[field->name] = *field;
  EXPECT_STREQ(fields.at("method").text, "ml");
  EXPECT_EQ(*fields.at("coefficients.estimate").numbers.data,
            expected.summary().coefficients[0].estimate);

  options.names = &names[2];
  options.name_count = 1;
  EXPECT_TRUE(says(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_INVALID_INPUT,
                   "before any category"));
}

TEST_F(CInterface, SelectsAveragesAndSimulatesAsTheLibraryDoes) {
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  const std::int64_t third = 2;
  mrts_model* one = nullptr;
  ASSERT_EQ(mrts_model_select(model, &third, 1, &one), MRTS_OK);
  char* bytes = nullptr;
  std::int64_t count = 0;
  ASSERT_EQ(mrts_model_to_bytes(one, &bytes, &count), MRTS_OK);
  mrts_model_free(one);
  mrts_model_free(model);
  ASSERT_EQ(mrts_model_from_bytes(bytes, count, &model), MRTS_OK);
  mrts_bytes_free(bytes);

  const Model expected = fit(data.col_block(0, 2), data.col_block(2, 20), ml(12)).select({2});
  const std::array<std::int64_t, 2> shape = {4, 3};
  const Matrix grid(12, 2);
  ASSERT_EQ(mrts_model_grid(model, shape.data(), {}, to_c(grid)), MRTS_OK);
  EXPECT_TRUE(near(grid, regular_grid({4, 3}, expected.summary().bounds), 0));
  sites.coordinates = to_c(grid);
  const Matrix sd(1, 1);
  ASSERT_EQ(mrts_model_average(model, &sites, {}, {}, nullptr, {}, to_c(sd)), MRTS_OK);
  EXPECT_TRUE(near(sd, expected.average(grid).sd, 0));
  const Matrix draws(12, 2);
  ASSERT_EQ(mrts_model_simulate(model, &sites, nullptr, nullptr, to_c(draws)), MRTS_OK);
  EXPECT_TRUE(near(draws, expected.simulate(grid, {2}), 0));

  mrts_predictive* all = nullptr;
  ASSERT_EQ(mrts_model_predictive(model, &sites, nullptr, &all), MRTS_OK);
  const Matrix median(12, 1);
  EXPECT_EQ(mrts_predictive_quantile(all, 0.5, to_c(median)), MRTS_OK);
  mrts_predictive_free(all);
  EXPECT_TRUE(near(median, expected.predict(grid).mean, 1e-12));
}

// The difference of two values a range apart is 8, and has twice the variance of one.
TEST_F(CInterface, GivesTheLikelihoodOfAVariogram) {
  const std::vector<double> ends = {0, 10};
  const std::vector<double> two = {8, 0};
  sites.coordinates = to_c(ends);
  mrts_likelihood* likelihood = nullptr;
  ASSERT_EQ(mrts_likelihood_create(&sites, to_c(two), nullptr, nullptr, &likelihood), MRTS_OK);
  const double sill = 3;
  double value = 0;
  double slope = 0;
  const auto at = [&](const char* form, const double* numbers) {
    return mrts_likelihood_at(likelihood, form, numbers, 1, nullptr, &value, &slope);
  };
  EXPECT_TRUE(says(at("1 Nug + ? Sph(10)", nullptr), MRTS_INVALID_INPUT, "null pointer"));
  EXPECT_TRUE(says(at(nullptr, &sill), MRTS_INVALID_INPUT, "null pointer"));
  EXPECT_EQ(at("1 Nug + ? Sph(10)", &sill), MRTS_OK);
  mrts_likelihood_free(likelihood);
  EXPECT_NEAR(value, -std::log(16 * std::acos(-1.0)) / 2 - 4, 1e-6);
  EXPECT_NEAR(slope, 0.875, 1e-6);
}

TEST_F(CInterface, ConditionsOnOtherReplicatesAndKeepsTheirLabels) {
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  const Matrix all(150, 20);
  ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(all), {}, {}), MRTS_OK);
  const std::vector<double> times = {7, 3};
  std::array<const char*, 2> names = {"late", "early"};
  auto labels = sized<mrts_condition_options>();
  labels.times = to_c(times);
  labels.replicate_names = names.data();
  labels.name_count = 2;
  mrts_model* other = nullptr;
  const auto condition = [&](Index columns) {
    return mrts_model_condition(model, &sites, to_c(data.col_block(6, columns)), &labels, nullptr,
                                &other);
  };
  EXPECT_TRUE(says(condition(3), MRTS_INVALID_INPUT, "2 times for 3 replicates"));
  names[1] = nullptr;
  EXPECT_TRUE(says(condition(2), MRTS_INVALID_INPUT, "replicate_names[1] is a null pointer"));
  EXPECT_EQ(other, nullptr);
  names[1] = "early";
  ASSERT_EQ(condition(2), MRTS_OK);
  EXPECT_STREQ(mrts_model_name(other, 1)->text, "early");

  const std::vector<double> at(150, 3);
  sites.time = to_c(at);
  const Matrix mean(150, 1);
  EXPECT_EQ(mrts_model_predict(other, &sites, nullptr, to_c(mean), {}, {}), MRTS_OK);
  mrts_model_free(other);
  EXPECT_TRUE(near(mean, all.col_block(5, 1), 1e-9));
}

TEST_F(CInterface, CrossValidatesAndReadsDates) {
  auto validation = sized<mrts_validation_options>();
  validation.folds = 3;
  ASSERT_EQ(mrts_choice("split", "blocks", &validation.split), MRTS_OK);
  auto scores = sized<mrts_scores>();
  ASSERT_EQ(
      mrts_cross_validate(&sites, values, &options, &validation, nullptr, {}, {}, {}, {}, &scores),
      MRTS_OK);
  EXPECT_EQ(scores.crps,
            cross_validate(data.col_block(0, 2), data.col_block(2, 20), ml(12), {3, Split::blocks})
                .scores.crps);
  EXPECT_TRUE(says(mrts_choice("split", "halves", &validation.split), MRTS_INVALID_INPUT,
                   "random, blocks"));

  const std::array labels = {"02/01/1970", "01/02/1970"};
  std::vector<double> days(2);
  ASSERT_EQ(
      mrts_read_times(nullptr, labels.data(), 2, MRTS_DATE_ORDER_DAY_FIRST, days.data(), nullptr),
      MRTS_OK);
  EXPECT_EQ(days, (std::vector<double>{1, 31}));
}

const mrts_field& field_named(const mrts_model* model, std::string_view name) {
  for (Index i = 0; mrts_model_field(model, i) != nullptr; ++i) {
    if (mrts_model_field(model, i)->name == name) return *mrts_model_field(model, i);
  }
  throw std::out_of_range(std::string(name));
}

Matrix curve_of(const mrts_model* model, Index effect, MatrixView at, MatrixView place = {}) {
  mrts_table* table = nullptr;
  if (mrts_model_effect_curve(model, effect, to_c(at), to_c(place), nullptr, &table) != MRTS_OK)
    throw InvalidInput(mrts_last_error());
  const mrts_matrix found = mrts_table_values(table);
  Matrix curve(MatrixView(found.data, found.rows, found.cols, found.row_stride, found.col_stride));
  mrts_table_free(table);
  return curve;
}

TEST_F(CInterface, FindsTheCurveOfTheSmoothCovariateAlone) {
  const Matrix covariates = uniform(150, 2, 1);
  Matrix z = normal(150, 1, 2);
  for (Index i = 0; i < 150; ++i)
    z(i, 0) = covariates(i, 0) + 8 * std::pow(covariates(i, 1) - 0.5, 2) + 0.05 * z(i, 0);
  const std::int64_t second = 1;
  const std::array<mrts_name, 2> names = {
      {{MRTS_NAME_COVARIATE, "tilt"}, {MRTS_NAME_COVARIATE, "depth"}}};
  options = sized<mrts_fit_options>();
  options.names = names.data();
  options.name_count = 2;
  options.smooth_count = 1;
  sites.covariates = to_c(covariates);
  EXPECT_TRUE(says(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_INVALID_INPUT,
                   "smooth is a null pointer"));
  options.smooth = &second;
  ASSERT_EQ(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_OK);

  auto summary = sized<mrts_summary>();
  ASSERT_EQ(mrts_model_summary(model, &summary), MRTS_OK);
  ASSERT_EQ(summary.effects, 1);
  EXPECT_STREQ(field_named(model, "effects.name").texts[0], "depth");
  EXPECT_STREQ(field_named(model, "effects.kind").texts[0], "curve");
  EXPECT_EQ(field_named(model, "effects.kind").texts[1], nullptr);
  EXPECT_EQ(field_named(model, "effects.covariate").numbers.data[0], 1);

  const std::vector<double> at = {0.1, 0.5};
  const Matrix curve = curve_of(model, 0, at);
  EXPECT_TRUE(near(curve.col_block(0, 1), at, 0));
  EXPECT_NEAR(curve(0, 1) - curve(1, 1), 8 * 0.4 * 0.4, 0.1);
  EXPECT_NEAR(curve(0, 2), 0.05, 0.049);
  EXPECT_TRUE(fails_with<InvalidInput>("no effect 1", [&] { return curve_of(model, 1, {}); }));
  EXPECT_TRUE(
      fails_with<InvalidInput>("place has 2 rows", [&] { return curve_of(model, 0, at, at); }));
}

TEST_F(CInterface, TakesSeasonsOrChoosesThemOrHasNone) {
  const double angle = 2 * std::acos(-1.0) / 7;
  const Matrix where = uniform(10, 2, 1);
  const std::vector<double> days = steps(42);
  Matrix z = normal(10, 42, 2);
  for (Index t = 0; t < 42; ++t) {
    for (Index i = 0; i < 10; ++i) z(i, t) = 3 * std::cos(angle * days[t]) + 0.2 * z(i, t);
  }
  const auto periods = [&] {
    mrts_model_free(std::exchange(model, nullptr));
    EXPECT_EQ(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_OK) << mrts_last_error();
    const mrts_matrix all = field_named(model, "effects.period").numbers;
    return std::accumulate(all.data, all.data + all.rows, 0.0);
  };
  sites.coordinates = to_c(where);
  options = sized<mrts_fit_options>();
  options.times = to_c(days);
  options.has_dates = 1;
  EXPECT_EQ(periods(), 7);
  options.no_season = 1;
  EXPECT_EQ(periods(), 0);

  const std::vector<double> week = {7};
  options.season = to_c(week);
  EXPECT_TRUE(
      says(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_INVALID_INPUT, "not both"));
  options.no_season = options.has_dates = 0;
  ASSERT_EQ(periods(), 7);
  const Matrix curve = curve_of(model, 0, std::vector{0.0, 3.5});
  EXPECT_NEAR(curve(0, 1) - curve(1, 1), 6, 0.2);
}

TEST_F(CInterface, PredictsCountsInTheirTrialsOrExposure) {
  Matrix sizes(150, 1);
  Matrix counts(150, 1);
  for (Index i = 0; i < 150; ++i) {
    sizes(i, 0) = 20 * static_cast<double>(1 + i % 5);
    counts(i, 0) = sizes(i, 0) / 4 + static_cast<double>(i % 3 - 1);
  }
  for (const std::int64_t family : {MRTS_FAMILY_BINOMIAL, MRTS_FAMILY_POISSON}) {
    const bool is_binomial = family == MRTS_FAMILY_BINOMIAL;
    const mrts_name name = {is_binomial ? MRTS_NAME_TRIALS : MRTS_NAME_EXPOSURE, "size"};
    options = sized<mrts_fit_options>();
    options.family = family;
    options.transform = is_binomial ? MRTS_TRANSFORM_LOGIT : MRTS_TRANSFORM_SOFTPLUS;
    options.names = &name;
    options.name_count = 1;
    (is_binomial ? sites.trials : sites.exposure) = to_c(sizes);
    mrts_model_free(std::exchange(model, nullptr));
    ASSERT_EQ(mrts_fit(&sites, to_c(counts), &options, nullptr, &model), MRTS_OK)
        << mrts_last_error();
    auto summary = sized<mrts_summary>();
    ASSERT_EQ(mrts_model_summary(model, &summary), MRTS_OK);
    EXPECT_EQ(summary.family, family);
    EXPECT_EQ(summary.transform, options.transform);
    EXPECT_EQ(mrts_model_name(model, 0)->kind, name.kind);

    const Matrix mean(150, 1);
    ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(mean), {}, {}), MRTS_OK);
    EXPECT_TRUE(near(mean, counts, 1.5));
    sites.trials = sites.exposure = {};
    ASSERT_EQ(mrts_model_predict(model, &sites, nullptr, to_c(mean), {}, {}), MRTS_OK);
    EXPECT_NEAR(mean(4, 0), 0.25, 0.01);
  }
}

TEST_F(CInterface, KeepsQuantilesWithinTheLimits) {
  Matrix z = normal(150, 1, 1);
  for (Index i = 0; i < 150; ++i) z(i, 0) = std::min(98 + 5 * z(i, 0), 100.0);
  const std::vector<double> limits = {0, 100};
  options = sized<mrts_fit_options>();
  options.limits = to_c(limits);
  ASSERT_EQ(mrts_fit(&sites, to_c(z), &options, nullptr, &model), MRTS_OK);
  EXPECT_EQ(field_named(model, "limits").numbers.data[1], 100);
  ASSERT_EQ(mrts_model_quantile(model, &sites, 0.9999, nullptr, to_c(z)), MRTS_OK);
  EXPECT_TRUE(near(z, std::vector<double>(150, 100), 0));
}

TEST_F(CInterface, ReadsAndWritesNothingBeyondTheStructsOfOlderCallers) {
  options.size = offsetof(mrts_fit_options, season);
  options.family = MRTS_FAMILY_POISSON;
  sites.size = offsetof(mrts_sites, trials);
  sites.trials = values;
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  mrts_summary summary{};
  summary.size = offsetof(mrts_summary, family);
  summary.family = -1;
  ASSERT_EQ(mrts_model_summary(model, &summary), MRTS_OK);
  EXPECT_EQ(summary.family, -1);
}

TEST_F(CInterface, TakesShorterAndLongerStructs) {
  options.size = offsetof(mrts_fit_options, max_k);
  options.neighbours = -1;  // Beyond what this caller claims to have.
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  auto summary = sized<mrts_summary>();
  summary.size = offsetof(mrts_summary, warnings);
  ASSERT_EQ(mrts_model_summary(model, &summary), MRTS_OK);
  EXPECT_EQ(summary.k, 12);
  EXPECT_EQ(summary.variance, 0);

  struct Future {
    mrts_context known;
    std::int64_t added;
  } future{sized<mrts_context>(), 0};
  future.known.size = sizeof future;
  EXPECT_EQ(mrts_model_predict(model, &sites, &future.known, {}, {}, {}), MRTS_OK);
  future.added = 1;
  EXPECT_TRUE(says(mrts_model_predict(model, &sites, &future.known, {}, {}, {}), MRTS_INVALID_INPUT,
                   "does not have"));
}

TEST_F(CInterface, TurnsEveryFailureIntoAStatus) {
  EXPECT_TRUE(says(mrts_fit(nullptr, values, nullptr, nullptr, &model), MRTS_INVALID_INPUT,
                   "sites is a null pointer"));
  EXPECT_TRUE(says(mrts_fit(&sites, values, nullptr, nullptr, nullptr), MRTS_INVALID_INPUT,
                   "null pointer"));
  EXPECT_TRUE(says(mrts_model_load("/no/such/file", &model), MRTS_FILE_ERROR, "/no/such/file"));
  EXPECT_TRUE(says(mrts_model_load(test_path("reference/fit_data.csv").c_str(), &model),
                   MRTS_FORMAT_ERROR, "not an mrts model"));
  auto context = sized<mrts_context>();
  context.progress = [](const char*, double, void*) { return 1; };
  EXPECT_TRUE(
      says(mrts_fit(&sites, values, &options, &context, &model), MRTS_CANCELLED, "cancelled"));
  context.memory_limit = 100;
  EXPECT_TRUE(
      says(mrts_fit(&sites, values, &options, &context, &model), MRTS_OUT_OF_MEMORY, "needs"));
  options.method = 9;
  EXPECT_TRUE(
      says(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_INVALID_INPUT, "method is 9"));
  EXPECT_EQ(model, nullptr);

  std::thread([] { EXPECT_STREQ(mrts_last_error(), ""); }).join();
}

TEST_F(CInterface, MatchesColumnsAndTellsWhatTheyMean) {
  const std::vector<mrts_name> names = {{MRTS_NAME_COORDINATE, "lat"},
                                        {MRTS_NAME_COORDINATE, "lon"}};
  options.names = names.data();
  options.name_count = 2;
  ASSERT_EQ(mrts_fit(&sites, values, &options, nullptr, &model), MRTS_OK);
  const std::vector<const char*> columns = {"a", "b", "Longitude", "LAT"};
  std::vector<int64_t> found(3);
  ASSERT_EQ(mrts_usual_coordinates(columns.data(), 4, found.data()), MRTS_OK);
  EXPECT_EQ(found, (std::vector<int64_t>{2, 3, -1}));
  ASSERT_EQ(mrts_model_match_coordinates(model, columns.data(), 4, found.data()), MRTS_OK);
  EXPECT_EQ(found, (std::vector<int64_t>{3, 2, -1}));
  EXPECT_EQ(mrts_last_warning(0), nullptr);
  ASSERT_EQ(mrts_model_match_coordinates(model, columns.data(), 2, found.data()), MRTS_OK);
  EXPECT_NE(mrts_last_warning(0), nullptr);
  EXPECT_TRUE(says(mrts_model_match_classes(model, 0, columns.data(), 1, found.data()),
                   MRTS_INVALID_INPUT, "no category"));

  auto axes = sized<mrts_map_axes>();
  ASSERT_EQ(mrts_model_map_axes(model, &axes), MRTS_OK);
  EXPECT_EQ(axes.east, 1);
  EXPECT_STREQ(axes.crs, "EPSG:4326");
}

TEST_F(CInterface, GivesAVariogramAsATable) {
  const std::vector<double> line = {0, 10, 20, 30};
  const std::vector<double> heights = {3, 9, 3, 6};
  sites.coordinates = to_c(line);
  auto bins = sized<mrts_variogram_options>();
  bins.cutoff = 20;
  bins.bins = 2;
  mrts_table* table = nullptr;
  ASSERT_EQ(mrts_empirical_variogram(nullptr, &sites, to_c(heights), &bins, nullptr, &table),
            MRTS_OK);
  const mrts_matrix found = mrts_table_values(table);
  EXPECT_TRUE(near(MatrixView::column_major(found.data, found.rows, found.cols).col_block(1, 3),
                   Matrix::from_rows({{10, 3, 13.5}, {20, 2, 2.25}}), 1e-12));
  mrts_table_free(table);
}

}  // namespace
}  // namespace mrts::test
