// A DistributedModel given other data, against one process.

#include "on_ranks.hpp"

namespace mrts::test {
namespace {

class ConditionedOnRanks : public OnRanks {
 protected:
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
};

TEST_F(ConditionedOnRanks, ConditionsOnOtherSitesAndReplicatesAsOneProcessDoes) {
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

TEST_F(ConditionedOnRanks, ConditionsOnLimitsUnderATransformWithScales) {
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

TEST_F(ConditionedOnRanks, ConditionsOnOtherStationsInTime) {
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

TEST_F(ConditionedOnRanks, RefusesBadRowsToConditionOnAndCarriesOn) {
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

}  // namespace
}  // namespace mrts::test
