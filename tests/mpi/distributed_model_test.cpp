// DistributedModel against one process. Every rank has all the data, and passes only its own share.

#include <cmath>
#include <random>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "model/model_impl.hpp"
#include "mrts/mpi.hpp"
#include "mrts/mrts_mpi.h"
#include "support/data.hpp"
#include "system/files.hpp"

namespace mrts::test {
namespace {

using mpi::DistributedModel;

enum class Deal { shuffled, sorted, all_to_one };

struct World {
  explicit World(MPI_Comm ranks = MPI_COMM_WORLD) : communicator(ranks) {
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &size);
  }

  [[nodiscard]] bool is_last() const { return rank + 1 == size; }
  [[nodiscard]] std::string last_rank() const { return "rank " + std::to_string(size - 1) + ": "; }

  [[nodiscard]] std::vector<Index> share(MatrixView sites, Deal deal) const {
    std::vector<Index> rows = sorted_rows(sites);
    if (deal == Deal::all_to_one)
      return is_last() ? all_indices(sites.rows()) : std::vector<Index>();
    if (deal == Deal::shuffled) std::shuffle(rows.begin(), rows.end(), std::mt19937(1));
    return {rows.begin() + length(rows) * rank / size,
            rows.begin() + length(rows) * (rank + 1) / size};
  }

  // What `make` gives on rank 0.
  [[nodiscard]] std::string from_first(const std::function<std::string()>& make) const {
    std::string bytes = rank == 0 ? make() : "";
    int count = static_cast<int>(bytes.size());
    MPI_Bcast(&count, 1, MPI_INT, 0, communicator);
    bytes.resize(count);
    MPI_Bcast(bytes.data(), count, MPI_BYTE, 0, communicator);
    return bytes;
  }

  MPI_Comm communicator;
  int rank = 0;
  int size = 0;
};

// A field with detail at every scale.
Matrix rough_values(MatrixView where, Index replicates) {
  Matrix values = 0.2 * normal(where.rows(), replicates, 1);
  for (int octave = 0; octave < 5; ++octave)
    values = values +
             std::pow(0.6, octave) / 3 *
                 smooth_values(std::pow(2, octave) * Matrix(where), replicates, 0, 10 * octave + 2);
  return values;
}

class OnRanks : public testing::Test {
 protected:
  // Its last `held_out` rows are for testing.
  void use(Matrix places, Matrix data, Index held_out = 120) {
    where = std::move(places);
    values = std::move(data);
    sites.coordinates = where;
    training = values;
    fill(training.row_block(values.rows() - held_out, held_out), kNaN);
    tested = all_indices(held_out);
    for (Index& row : tested) row += values.rows() - held_out;
  }

  [[nodiscard]] Model fit_alone() const {
    return Model::from_bytes(
        world.from_first([&] { return fit(sites, training, options).to_bytes(); }));
  }

  [[nodiscard]] DistributedModel fit_shares(Deal deal, const Context& context = {}) const {
    const std::vector<Index> own = world.share(where, deal);
    return DistributedModel::fit(world.communicator, SomeSites(sites, own).sites,
                                 select_rows(training, own), options, context);
  }

  // Each rank predicts a share of the test rows. It is the same model, and only the halos and the
  // fast sums differ.
  void expect_same_predictions(const DistributedModel& model, const Model& expected, Deal deal,
                               const World& ranks = World()) const {
    std::vector<Index> own = ranks.share(select_rows(where, tested), deal);
    for (Index& row : own) row = tested[row];
    const SomeSites points(sites, own);
    const Prediction ours = model.predict(points.sites);
    ASSERT_EQ(ours.mean.rows(), length(own));
    if (own.empty()) return;
    const Prediction theirs = expected.predict(points.sites);
    const Matrix truth = select_rows(values, own);
    EXPECT_NEAR(score(ours, truth).crps / score(theirs, truth).crps, 1, 0.002);
    EXPECT_TRUE(relatively_near(ours.sd_obs, theirs.sd_obs, 0.005));
    EXPECT_TRUE(near(ours.mean, theirs.mean, 0.02 * max_abs(theirs.sd_obs)));
  }

  void expect_same_model(std::initializer_list<Deal> deals) const {
    const Model expected = fit_alone();
    for (const Deal deal : deals) {
      const DistributedModel model = fit_shares(deal);
      const FitSummary& summary = model.summary();
      EXPECT_EQ(summary.sites, expected.summary().sites);
      EXPECT_EQ(summary.observations, expected.summary().observations);
      EXPECT_EQ(summary.k, expected.summary().k);
      EXPECT_EQ(summary.structure, expected.summary().structure);
      EXPECT_EQ(summary.fine_scale, expected.summary().fine_scale);
      // Each rank numbers its own rows.
      const auto without_rows = [](std::vector<std::string> warnings) {
        for (std::string& text : warnings) text = text.substr(0, text.find("data row"));
        return warnings;
      };
      EXPECT_EQ(without_rows(summary.warnings), without_rows(expected.summary().warnings));
      EXPECT_NEAR(summary.aic, expected.summary().aic, 1e-3);
      expect_same_predictions(model, expected, deal);
    }
  }

  // Both models come from one file, so any difference is that of `condition`.
  void expect_same_conditioning(const Model& fitted, std::initializer_list<Deal> deals,
                                const ReplicateLabels& labels = {}) const {
    const std::string path = shared_path("to_condition.mrts");
    if (world.rank == 0) fitted.save(path);
    const DistributedModel loaded = DistributedModel::load(world.communicator, path);
    const Model expected = fitted.condition_labelled(sites, training, labels);
    for (const Deal deal : deals) {
      const std::vector<Index> own = world.share(where, deal);
      const DistributedModel model = loaded.condition_labelled(SomeSites(sites, own).sites,
                                                               select_rows(training, own), labels);
      const FitSummary& summary = model.summary();
      EXPECT_EQ(summary.sites, expected.summary().sites);
      EXPECT_EQ(summary.observations, expected.summary().observations);
      EXPECT_EQ(summary.censored, expected.summary().censored);
      EXPECT_EQ(summary.dynamics, fitted.summary().dynamics);
      EXPECT_TRUE(near(summary.bounds, expected.summary().bounds, 0));
      EXPECT_NEAR(summary.aic, expected.summary().aic, 0.05);
      expect_same_predictions(model, expected, deal);
      model.save(path);
      expect_same_predictions(DistributedModel::load(world.communicator, path), expected, deal);
    }
  }

  [[nodiscard]] std::string shared_path(const std::string& name) const {
    return world.from_first([&] { return scratch_path(name); });
  }

  const World world;
  Matrix where;
  Matrix values;
  Matrix training;
  std::vector<Index> tested;
  Sites sites{MatrixView()};
  FitOptions options;
};

TEST_F(OnRanks, FitsASkewFieldWithAHoleAsOneProcessDoesHoweverTheRowsAreDealt) {
  Matrix places = uniform(2601, 2, 1);
  // Rows inside the hole, which every cut passes through, come last.
  std::vector<Index> rows = all_indices(places.rows());
  const auto hole = std::stable_partition(rows.begin(), rows.end(), [&](Index i) {
    return std::hypot(places(i, 0) - 0.5, places(i, 1) - 0.5) > 0.15;
  });
  places = select_rows(places, rows);
  const Matrix x = normal(places.rows(), 1, 2);
  const Matrix variances = uniform(places.rows(), 1, 3) + plain::constant(places.rows(), 1, 0.5);
  use(places, rough_values(places * Matrix::from_rows({{1.5, 0.3}, {1.5, -0.3}}), 1) + x,
      rows.end() - hole + 60);
  sites.covariates = x;
  sites.relative_variance = variances;
  options.fine_scale = FineScale::exponential;
  expect_same_model({Deal::shuffled, Deal::sorted, Deal::all_to_one});
}

TEST_F(OnRanks, TakesAVariogramOnFewSitesAndOnMany) {
  options.variogram = "? Nug + 0.4 Exp(0.05, 20, 0.25) + ? Sph(0.5, 130, 0.6)";
  for (const Index rows : {400, 2400}) {
    const Matrix places = uniform(rows, 2, 1);
    use(places, rough_values(places, 1), 60);
    expect_same_model({Deal::shuffled});
  }
}

TEST_F(OnRanks, ComparesTheStructuresOfReplicatesWithGapsOnTheSphere) {
  const Matrix places = lon_lat(371, 1);
  use(places, rough_values(0.003 * places, 5));
  fill(training.block(3, 1, 20, 1), kNaN);
  training(100, 4) = kNaN;
  options.basis.sphere = true;
  options.max_k = 20;
  expect_same_model({Deal::sorted});
}

TEST_F(OnRanks, TakesALongTableWithKnownErrorsOnALine) {
  const Matrix places = stacked({uniform(200, 1, 1), uniform(200, 1, 1), uniform(330, 1, 2)});
  const Matrix replicate =
      plain::tabulate(730, 1, [](Index i, Index) { return std::min<Index>(i / 200, 2); });
  const Matrix errors = plain::constant(730, 1, 0.15);
  use(places, rough_values(places, 1));
  sites.replicate = replicate;
  sites.error_sd = errors;
  options.structure = Structure::spline;
  expect_same_model({Deal::shuffled});
}

TEST_F(OnRanks, FitsStationsInTimeAndForecastsAfterLoading) {
  const Matrix places = uniform(70, 2, 1);
  Matrix z =
      remembering_values(places, 25, 0.8, 0.2, 2) + normal(70, 1, 3) * plain::constant(1, 25, 1);
  add_scaled(1, normal(1, 25, 4), z.row_block(5, 1));
  use(places, z, 20);
  for (Index t = 0; t < 25; ++t) training(2 * t, t) = kNaN;
  options.times = steps(25);
  options.fine_scale = FineScale::exponential;
  const Model expected = fit_alone();
  const DistributedModel model = fit_shares(Deal::shuffled);
  EXPECT_EQ(model.summary().stations, 50);
  const std::string path = shared_path("in_time.mrts");
  model.save(path);

  const Matrix times = 28 * uniform(70, 1, 5);
  Sites points(where);
  points.time = times;
  const Prediction theirs = expected.predict(points);
  for (const Prediction& ours :
       {model.predict(points), DistributedModel::load(world.communicator, path).predict(points),
        Model::load(path).predict(points)})
    EXPECT_TRUE(near(ours, theirs, 0.03));
  EXPECT_NEAR(
      score(model.predict(where), values).crps / score(expected.predict(where), values).crps, 1,
      0.005);
}

TEST_F(OnRanks, FitsATrackWhoseTimesAreSpreadOverTheRanks) {
  const Matrix places = uniform(520, 2, 1);
  const Matrix times = uniform(520, 1, 2);
  use(places, smooth_values(side_by_side(places, times), 1, 0.2, 3));
  sites.time = times;
  options.fine_scale = FineScale::exponential;
  expect_same_model({Deal::sorted, Deal::all_to_one});
}

TEST_F(OnRanks, ChoosesATransformAndTakesZerosAndLimitsAsOneProcessDoes) {
  const Matrix places = uniform(520, 2, 1);
  const Matrix latent = rough_values(places, 2);
  use(places, plain::tabulate(520, 2, [&](Index i, Index t) {
        const double value = std::pow(std::max(latent(i, t) + 1, 0.0), 2);
        return t == 0 ? value : std::max(value, 0.3);
      }));
  const Matrix censored =
      plain::tabulate(520, 2, [&](Index i, Index t) { return values(i, t) == 0.3 ? 1 : 0; });
  sites.censored = censored;
  options.transform = Transform::automatic;
  options.fine_scale = FineScale::exponential;
  const Model expected = fit_alone();
  const DistributedModel model = fit_shares(Deal::sorted);
  EXPECT_GT(model.summary().censored, 20);
  EXPECT_EQ(model.summary().censored, expected.summary().censored);
  EXPECT_EQ(model.summary().power, expected.summary().power);
  const std::string path = shared_path("censored.mrts");
  model.save(path);
  const Matrix points = select_rows(where, tested);
  const Matrix truth = select_rows(values, tested);
  const Matrix flags = select_rows(censored, tested);
  const DistributedModel loaded = DistributedModel::load(world.communicator, path);
  EXPECT_NEAR(loaded.predictive(points).score(truth, flags).crps /
                  expected.predictive(points).score(truth, flags).crps,
              1, 0.005);
}

TEST_F(OnRanks, FindsScalesAsOneProcessDoesAndNamesAnOutlier) {
  const Matrix places = uniform(620, 2, 1);
  const Matrix even = rough_values(places, 2);
  use(places, plain::tabulate(620, 2, [&](Index i, Index t) {
        return (t == 0 ? 1 : 5) * std::pow(6, places(i, 0)) * even(i, t);
      }));
  options.fine_scale = FineScale::exponential;
  const FitSummary summary = fit_alone().summary();
  EXPECT_FALSE(summary.local_scale.empty() || summary.replicate_scales.empty());
  expect_same_model({Deal::sorted});
  training(8, 0) = -999;
  EXPECT_NE(fit_shares(Deal::all_to_one).summary().warnings.at(0).find("data row 9 of replicate 1"),
            std::string::npos);
}

TEST_F(OnRanks, MergesCopiesInSpace) {
  const Matrix places = uniform(900, 3, 1);
  const Matrix z = rough_values(places, 1);
  use(stacked({places.row_block(0, 150), places}), stacked({z.row_block(0, 150), z}));
  options.fine_scale = FineScale::exponential;
  options.anisotropy = Anisotropy::none;
  ASSERT_NE(fit_alone().summary().warnings.at(0).find("150 rows repeat"), std::string::npos);
  expect_same_model({Deal::sorted});
}

TEST_F(OnRanks, CopesWithRanksWhoseRegionsAreEmpty) {
  const Matrix places =
      plain::tabulate(45, 1, [](Index i, Index) { return i < 40 ? i % 3 / 2 : i - 39; });
  use(places, normal(45, 1, 1), 3);
  expect_same_model({Deal::sorted});  // The rows at one site count in the order given.
  options = ml(2);
  options.noise_variance = 0.5;
  expect_same_model({Deal::all_to_one});
}

// A grid is all ties.
TEST_F(OnRanks, FindsTheVeryOrderOfOneProcess) {
  options = ml(4);
  options.noise_variance = 1e-3;
  options.basis.max_knots = 30;
  for (const auto& [layout, d] :
       {std::pair(Layout::grid, 2), {Layout::clustered, 2}, {Layout::grid, 3}}) {
    const Matrix places = test::sites(layout, 4000, d);
    use(places, normal(places.rows(), 1, 1), 0);
    const std::string path = shared_path("order.mrts");
    fit_shares(Deal::shuffled).save(path);
    const Model ours = Model::load(path);
    const Model expected = fit_alone();
    ASSERT_EQ(expected.impl().posterior->field().groups[0]->data.rows(), places.rows());
    EXPECT_TRUE(near(ours.impl().posterior->field().groups[0]->data.sites,
                     expected.impl().posterior->field().groups[0]->data.sites, 0));
    EXPECT_TRUE(near(ours.basis().knots(), expected.basis().knots(), 0));
  }
}

TEST_F(OnRanks, IsSavedAndLoadedOnAnotherNumberOfRanks) {
  const Matrix places = uniform(1500, 2, 1);
  use(places, rough_values(places, 2));
  training(7, 1) = kNaN;
  options.fine_scale = FineScale::exponential;
  const Model expected = fit_alone();
  const std::string ours = shared_path("ranks.mrts");
  const std::string theirs = shared_path("alone.mrts");
  fit_shares(Deal::shuffled).save(ours);
  if (world.rank == 0) expected.save(theirs);
  expect_same_predictions(DistributedModel::load(world.communicator, theirs), expected,
                          Deal::sorted);

  MPI_Comm fewer = MPI_COMM_NULL;
  MPI_Comm_split(world.communicator, world.is_last() ? 1 : 0, 0, &fewer);
  expect_same_predictions(DistributedModel::load(fewer, ours), expected, Deal::shuffled,
                          World(fewer));
  MPI_Comm_free(&fewer);
  EXPECT_TRUE(near(Model::load(ours).predict(where), expected.predict(where), 1e-3));

  const std::string bytes = read_file(ours);
  MPI_Barrier(world.communicator);
  if (world.rank == 0) write_file(ours, bytes.substr(0, bytes.size() - 20));
  EXPECT_ERROR(FormatError, "truncated", DistributedModel::load(world.communicator, ours));
  if (world.rank == 0) write_file(ours, std::string(bytes).replace(bytes.size() - 100, 4, "mrts"));
  EXPECT_ERROR(FormatError, "checksum", DistributedModel::load(world.communicator, ours));
  EXPECT_ERROR(FileError, "rank 0: ", DistributedModel::load(world.communicator, ours + ".absent"));
}

TEST_F(OnRanks, RaisesAnErrorAtAnyStageOnAllAndCarriesOn) {
  const Matrix places = uniform(330, 2, 1);
  use(places, rough_values(places, 1), 10);
  options.fine_scale = FineScale::exponential;
  options.basis.max_knots = 50;
  for (const char* stage : {"choosing knots", "finding neighbours", "fitting the fine scale",
                            "summing over sites", "solving for the weights"}) {
    Context context;
    context.progress = [&](const Progress& progress) {
      return !world.is_last() || progress.stage.find(stage) != 0;
    };
    EXPECT_ERROR(Cancelled, world.last_rank() + "cancelled at the stage \"" + stage,
                 fit_shares(Deal::sorted, context));
  }
  const DistributedModel model = fit_shares(Deal::sorted);
  const Matrix bad = Matrix::from_rows({{0, 0}, {world.is_last() ? kNaN : 0, 0}});
  EXPECT_ERROR(InvalidInput, world.last_rank() + "points(1, 0)", model.predict(bad));
  EXPECT_ERROR(FileError, "rank 0: ", model.save(shared_path("absent/model.mrts")));
  EXPECT_EQ(model.predict(MatrixView()).mean.rows(), 0);
  EXPECT_EQ(model.predict(places).mean.rows(), 330);
  training(2, 0) = kInfinity;
  EXPECT_ERROR(InvalidInput, world.last_rank() + "values(2, 0)", fit_shares(Deal::all_to_one));
  fill(training, kNaN);
  EXPECT_ERROR(InvalidInput, world.size > 1 ? "no rank has any value" : "every value",
               fit_shares(Deal::sorted));
}

TEST_F(OnRanks, ConditionsOnOtherSitesAndReplicatesAsOneProcessDoes) {
  const Matrix places = uniform(500, 2, 1);
  const Matrix x = normal(500, 1, 2);
  use(places, rough_values(places, 1) + x, 0);
  sites.covariates = x;
  options.fine_scale = FineScale::exponential;
  const Model fitted = fit_alone();

  // They lie in one corner, which the fit's boxes would leave to one rank.
  const Matrix others = 0.4 * uniform(1500, 2, 3);
  const Matrix other_x = normal(1500, 1, 4);
  use(others, rough_values(others, 3) + other_x * plain::constant(1, 3, 1));
  fill(training.block(5, 1, 30, 1), kNaN);
  sites.covariates = other_x;
  expect_same_conditioning(fitted, {Deal::shuffled, Deal::sorted, Deal::all_to_one});
}

TEST_F(OnRanks, ConditionsOnLimitsUnderATransformWithScales) {
  const Matrix places = uniform(520, 2, 1);
  const Matrix latent = rough_values(places, 4);
  const Matrix skewed = plain::tabulate(
      520, 4, [&](Index i, Index t) { return std::exp((t % 2 == 0 ? 0.2 : 1) * latent(i, t)); });
  use(places, Matrix(skewed.col_block(0, 2)));
  options.transform = Transform::log;
  options.fine_scale = FineScale::exponential;
  const Model fitted = fit_alone();
  ASSERT_FALSE(fitted.summary().replicate_scales.empty());

  use(places,
      plain::tabulate(520, 2, [&](Index i, Index t) { return std::max(skewed(i, t + 2), 0.7); }));
  const Matrix censored =
      plain::tabulate(520, 2, [&](Index i, Index t) { return values(i, t) == 0.7 ? 1 : 0; });
  ASSERT_GT(sum(censored), 20);
  sites.censored = censored;
  expect_same_conditioning(fitted, {Deal::sorted});
}

TEST_F(OnRanks, ConditionsOnOtherStationsInTime) {
  const auto use_stations = [&](int seed) {
    const Matrix places = uniform(70, 2, seed);
    use(places,
        remembering_values(places, 25, 0.8, 0.2, seed + 1) +
            normal(70, 1, seed + 2) * plain::constant(1, 25, 1),
        20);
    for (Index t = 0; t < 25; ++t) training(2 * t, t) = kNaN;
  };
  use_stations(1);
  options.times = steps(25);
  options.fine_scale = FineScale::exponential;
  const Model fitted = fit_alone();
  ASSERT_EQ(fitted.summary().dynamics, Dynamics::autoregressive);
  use_stations(11);
  for (Index i = 0; i < 50; i += 2) tested.push_back(i);
  expect_same_conditioning(fitted, {Deal::shuffled, Deal::all_to_one}, {options.times});
}

TEST_F(OnRanks, RefusesBadRowsToConditionOnAndCarriesOn) {
  const Matrix places = uniform(100, 2, 1);
  use(places, rough_values(places, 1), 0);
  const DistributedModel model = fit_shares(Deal::sorted);
  const auto from_last = [&](const ReplicateLabels& labels = {}) {
    return world.is_last() ? model.condition_labelled(sites, training, labels)
                           : model.condition(MatrixView(), MatrixView());
  };
  training(2, 0) = kInfinity;
  EXPECT_ERROR(InvalidInput, world.last_rank() + "values(2, 0)", from_last());
  training(2, 0) = 0;
  sites.covariates = values;
  EXPECT_ERROR(InvalidInput, world.last_rank() + "the model has 0 covariates", from_last());
  sites.covariates = {};
  if (world.size > 1) {
    EXPECT_ERROR(InvalidInput, "differ in times", from_last({{1}}));
  }
  EXPECT_EQ(from_last().summary().observations, 100);
}

TEST_F(OnRanks, NoticesRanksThatDisagree) {
  if (world.size == 1) GTEST_SKIP() << "one rank cannot disagree";
  use(uniform(60, 2, 1), normal(60, 1, 2), 0);
  const DistributedModel model = fit_shares(Deal::sorted);
  EXPECT_ERROR(Error, "separate ways",
               world.is_last() ? model.save(scratch_path("never"))
                               : static_cast<void>(model.predict(where)));
  if (world.is_last()) sites.covariates = values;
  EXPECT_ERROR(InvalidInput, "covariates has 0 columns here, and 1", fit_shares(Deal::sorted));
  if (world.is_last()) options.neighbours = 9;
  EXPECT_ERROR(InvalidInput, "differ in neighbours", fit_shares(Deal::sorted));
}

TEST_F(OnRanks, ServesC) {
  const Matrix places = uniform(150, 2, 1);
  use(places, rough_values(places, 1), 0);
  const std::vector<Index> own = world.share(where, Deal::shuffled);
  const Matrix table = select_rows(side_by_side(where, values), own);
  const auto view = [](MatrixView m) {
    return mrts_matrix{m.data(), m.rows(), m.cols(), m.row_stride(), m.col_stride()};
  };
  mrts_sites rows{};
  rows.size = sizeof rows;
  rows.coordinates = view(table.col_block(0, 2));
  mrts_model* fitted = nullptr;
  mrts_model* loaded = nullptr;
  const std::string path = shared_path("c.mrts");
  ASSERT_EQ(mrts_mpi_fit_distributed(world.communicator, &rows, view(table.col_block(2, 1)),
                                     nullptr, nullptr, &fitted),
            MRTS_OK);
  ASSERT_EQ(mrts_model_save(fitted, path.c_str()), MRTS_OK);
  ASSERT_EQ(mrts_mpi_load_distributed(world.communicator, path.c_str(), &loaded), MRTS_OK);
  Matrix mean(table.rows(), 1);
  EXPECT_EQ(mrts_model_predict(loaded, &rows, nullptr,
                               view(mean.row_block(0, world.is_last() ? 1 : mean.rows())), {}, {}),
            MRTS_INVALID_INPUT);
  EXPECT_EQ(mrts_model_predict(loaded, &rows, nullptr, view(mean), {}, {}), MRTS_OK);
  EXPECT_TRUE(near(mean, fit_alone().predict(table.col_block(0, 2)).mean, 1e-6));
  mrts_model* other = nullptr;
  const Matrix reversed = -1 * Matrix(table.col_block(2, 1));
  EXPECT_EQ(mrts_model_condition(loaded, &rows, view(reversed), nullptr, nullptr,
                                 world.is_last() ? nullptr : &other),
            MRTS_INVALID_INPUT);
  ASSERT_EQ(mrts_model_condition(loaded, &rows, view(reversed), nullptr, nullptr, &other), MRTS_OK);
  EXPECT_EQ(mrts_model_predict(other, &rows, nullptr, view(mean), {}, {}), MRTS_OK);
  mrts_model_free(other);
  EXPECT_TRUE(near(
      mean, fit_alone().condition(where, -1 * values).predict(table.col_block(0, 2)).mean, 1e-6));
  const mrts_status of_whole = world.size == 1 ? MRTS_OK : MRTS_INVALID_INPUT;
  EXPECT_EQ(mrts_model_simulate(loaded, &rows, nullptr, nullptr, view(mean)), of_whole);
  EXPECT_EQ(mrts_model_average(loaded, &rows, {}, {}, nullptr, {}, {}), of_whole);
  mrts_model_free(fitted);
  mrts_model_free(loaded);
}

}  // namespace
}  // namespace mrts::test
