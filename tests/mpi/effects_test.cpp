// Effects, counts and limits on ranks, against one process.

#include "on_ranks.hpp"

namespace mrts::test {
namespace {

std::vector<std::string> names_of_effects(const FitSummary& summary) {
  std::vector<std::string> names;
  for (const EffectSummary& effect : summary.effects) names.push_back(effect.name);
  return names;
}

class EffectsOnRanks : public OnRanks {
 protected:
  // Also after loading, in one process and on the ranks.
  void expect_same_fit(Deal deal, const std::vector<std::string>& effects) const {
    const Model expected = fit_alone();
    const DistributedModel model = fit_shares(deal);
    EXPECT_EQ(names_of_effects(expected.summary()), effects);
    EXPECT_EQ(names_of_effects(model.summary()), effects);
    EXPECT_EQ(model.summary().transform, expected.summary().transform);
    EXPECT_NEAR(model.summary().interaction_sd, expected.summary().interaction_sd, 1e-3);
    const std::string path = shared_path("effects.mrts");
    model.save(path);
    const SomeSites points(sites, tested);
    const Prediction theirs = expected.predict(points.sites);
    for (const Prediction& ours :
         {model.predict(points.sites),
          DistributedModel::load(world.communicator, path).predict(points.sites),
          Model::load(path).predict(points.sites)}) {
      EXPECT_TRUE(near(ours.mean, theirs.mean, 0.02 * max_abs(theirs.sd_obs)));
      EXPECT_TRUE(near(ours.sd_obs, theirs.sd_obs, 0.01 * max_abs(theirs.sd_obs)));
    }
  }
};

TEST_F(EffectsOnRanks, CurvesThatInteractAndLimits) {
  const Matrix places = uniform(500, 2, 1);
  const Matrix x = normal(500, 2, 2);
  const Matrix field = smooth_values(places, 1, 0.3, 3);
  use(places,
      plain::tabulate(500, 1,
                      [&](Index i, Index) {
                        return std::clamp(
                            field(i, 0) + std::sin(2 * x(i, 0)) + 0.7 * x(i, 0) * x(i, 1), -2.5,
                            2.5);
                      }),
      40);
  sites.covariates = x;
  options.smooth = {0, 1};
  options.limits = {-2.5, 2.5};
  options.fine_scale = FineScale::exponential;
  expect_same_fit(Deal::shuffled, {"covariate 0", "covariate 1"});
}

TEST_F(EffectsOnRanks, CountsOfBothFamilies) {
  const Matrix places = uniform(300, 2, 1);
  const Matrix field = smooth_values(places, 1, 0.3, 2);
  const Matrix sizes = plain::tabulate(300, 1, [](Index i, Index) { return 10 + i % 7; });
  use(places,
      plain::tabulate(
          300, 1,
          [&](Index i, Index) { return std::round(sizes(i, 0) / (1 + std::exp(-field(i, 0)))); }),
      40);
  options.fine_scale = FineScale::exponential;
  options.family = Family::binomial;
  sites.trials = sizes;
  expect_same_fit(Deal::sorted, {});
  options.family = Family::poisson;
  sites.exposure = std::exchange(sites.trials, {});
  expect_same_fit(Deal::all_to_one, {});
}

TEST_F(EffectsOnRanks, ASeasonAndEachTimesOwnSlope) {
  constexpr Index kTimes = 24;
  const Matrix places = uniform(36, 2, 1);
  const Matrix height = normal(36, 1, 2);
  use(places,
      remembering_values(places, kTimes, 0.7, 0.2, 3) + height * normal(1, kTimes, 4) +
          plain::tabulate(36, kTimes,
                          [&](Index i, Index t) {
                            return (3 + places(i, 0)) * std::sin(kPi * static_cast<double>(t) / 3);
                          }),
      6);
  sites.covariates = height;
  options.season = {6};
  options.fine_scale = FineScale::exponential;
  expect_same_fit(Deal::shuffled, {"season 6", "slope covariate 0"});
}

}  // namespace
}  // namespace mrts::test
