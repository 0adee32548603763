#include "fit/time_effects.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/lots.hpp"
#include "fit/anomalies.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The whole records of some places, on every rank. Sums over all their pairs must be quick: place
// by place if the records are long, and otherwise pair by pair.
Observations few_records(const Fitting& fitting) {
  constexpr double kFewestPlaces = 8;
  constexpr double kMostPlaces = policy::kMostEffectColumns / 2.0;
  constexpr double kRowsByPlaces = 16000;
  constexpr double kRowsByPairs = 2500;
  const Observations& data = fitting.rows.data();
  const Group& all = data.groups.front();
  const double visits = fitting.spec.cadence.visits;
  const double count = std::max(std::clamp(kRowsByPlaces / visits, kFewestPlaces, kMostPlaces),
                                kRowsByPairs / visits);
  const MatrixView places = fitting.spec.frame.places(all.sites);
  const std::vector<Index> found =
      find_rows(distinct_rows(drawn_rows(places, std::llround(count), data.team())), places);
  const Group gathered =
      all.subset(indices_where(all.rows(), [&](Index i) { return found[i] >= 0; }))
          .mapped([&](const Matrix& part) { return data.team().gather(part); });
  std::vector<Group> groups;
  groups.push_back(gathered.subset(sorted_rows(side_by_side(gathered.sites, gathered.values))));
  return {std::move(groups), {}, std::make_shared<Partition>()};
}

// Leaves out each effect that gains less than the `price`, and returns the periods that stay.
std::vector<double> judge_effects(const Specification& spec, double price, Selection& selection) {
  for (const Role role : {Role::trend, Role::level})
    selection.judge([&](const Block& block) { return block.role == role; }, price);
  for (Index j = 0; j < selection.inputs().covariates; ++j)
    selection.judge(
        [&](const Block& block) { return block.role == Role::slope && block.covariate == j; },
        price);
  std::vector<double> periods;
  for (const double period : spec.periods) {
    if (names_seasons(spec.options) ||
        selection.judge([&](const Block& block) { return block.period == period; }, price))
      periods.push_back(period);
  }
  return periods;
}

// Adds a trend on trial, if the series of what the `selection` leaves of the `rows` shows one.
void try_hidden_trend(const Specification& spec, const Observations& rows,
                      const Selection& selection, const Candidates& candidates, double variance,
                      const Team& peers, WeightedBlocks& found) {
  const auto is_trend = [](const Block& block) { return block.role == Role::trend; };
  if (std::any_of(found.blocks.begin(), found.blocks.end(), is_trend)) return;
  Design design = candidates.bare();
  design.blocks = selection.blocks();
  const Group& group = rows.groups.front();
  const Index covariates = selection.inputs().covariates;
  Matrix beta = selection.ridge().coefficients();
  Index first = covariates;
  for (const Block& block : design.blocks) {
    if (block.role == Role::level) fill(beta.row_block(first, block.width()), 0);
    first += block.width();
  }
  const Matrix fitted =
      product(design.columns(group.sites, Matrix(group.covariates.col_block(0, covariates))), beta);
  const Trend trend = trend_of(AnomalySeries(spec, rows, fitted, variance));
  if (peers.combined(trend.gain, Reduction::least) <= policy::kScaleEvidence) return;
  found.blocks.push_back(candidates.trend());
  found.ratios.push_back(2 * std::log(peers.combined(std::abs(trend.slope), Reduction::least) *
                                      found.blocks.back().unit));
}

}  // namespace

WeightedBlocks choose_time_effects(const Fitting& fitting, const Process& process,
                                   const Candidates& candidates, const std::vector<Block>& others,
                                   double price, EffectStage stage, const Job& job) {
  const Specification& spec = fitting.spec;
  HostRows rows(few_records(fitting), job);
  rows.order_by(fitting.rows.metric());
  SampledRegression regression(
      rows, process,
      {policy::kRefiningTerms, policy::kCoarseShare, spec.screening_neighbours(), true},
      candidates.examples().covariates, 1);
  regression.agree_within(fitting.rows.data().team());
  Selection selection(regression, candidates, fitting.variance(), spec.has_known_scale(),
                      Counting::exactly);
  std::vector<Block> blocks = others;
  for (Block& block : candidates.of_times()) blocks.push_back(std::move(block));
  for (const double period : spec.periods) {
    for (Block& block : candidates.season(period)) blocks.push_back(std::move(block));
  }
  selection.add(blocks);
  const auto prune = [&] {
    const auto is_shared = [](const Block& block) {
      return block.role == Role::season && block.inputs.empty();
    };
    selection.prune(policy::kParameterPrice,
                    [&](const Block& block) { return !block.is_of_time() || is_shared(block); });
    // A harmonic that all places share is cheap, and better shrunk than dropped.
    selection.prune(policy::kNegligibleGain, [&](const Block& block) {
      return !is_shared(block) || (names_seasons(spec.options) && block.unit == block.period);
    });
  };
  prune();
  std::vector<double> periods = judge_effects(spec, price, selection);

  // A rough season serves until the covariance has been fitted beside it.
  if (stage == EffectStage::first) selection.set_counting(Counting::by_contrasts);
  // The longest period has the first claim on the columns, as it mostly has on the variance.
  std::sort(periods.rbegin(), periods.rend());
  for (const double period : periods) {
    selection.add(candidates.local_season(period, candidates.budget() - selection.width()));
    prune();
  }
  WeightedBlocks found;
  for (Index b = length(others); b < length(selection.blocks()); ++b) {
    found.blocks.push_back(selection.blocks()[b]);
    found.ratios.push_back(selection.ridge().ratios()[selection.set_of(b)]);
  }
  if (stage == EffectStage::first)
    try_hidden_trend(spec, rows.data(), selection, candidates, process.covariance.variance(),
                     fitting.rows.data().team(), found);
  return found;
}

}  // namespace mrts
