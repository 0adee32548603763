// Fitting, saving and loading a DistributedModel, against one process.

#include "mrts/mrts_mpi.h"
#include "on_ranks.hpp"

namespace mrts::test {
namespace {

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

TEST_F(OnRanks, TakesAReplicateWithoutValues) {
  options.fine_scale = FineScale::exponential;
  const Matrix places = uniform(300, 2, 1);
  use(places, rough_values(places, 2));
  fill(training.col_block(1, 1), kNaN);
  expect_same_model({Deal::shuffled});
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
