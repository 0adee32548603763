#include "fit/effect_search.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "fit/own_slopes.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The ranges of an interaction take some ten passes over so many terms.
constexpr Index kTermsForRanges = 5000;

bool seeks_own_slopes(const Fitting& fitting) {
  const Specification& spec = fitting.spec;
  const Observations& data = fitting.rows.data();
  return !spec.variogram && !spec.frame.time && spec.options.structure != Structure::unstructured &&
         data.groups.front().covariates.cols() > length(spec.options.smooth) &&
         data.observed_replicates() >= policy::kFewestReplicates;
}

// For a group whose first columns are so many `covariates`.
Matrix block_columns(const Design& design, const Group& group, Index covariates) {
  Matrix all = design.columns(group.sites, Matrix(group.covariates.col_block(0, covariates)));
  return covariates == 0 ? std::move(all) : Matrix(all.col_block(covariates, design.width()));
}

double mean_square_about(const Observations& data, MatrixView beta) {
  double total = 0;
  for (const Group& group : data.groups) {
    const Matrix fitted = product(group.covariates, beta);
    for_each_entry(group.values, [&](Index i, Index t) {
      total += std::pow(group.values(i, t) - fitted(i, 0), 2);
    });
  }
  return data.team().sum(total) / static_cast<double>(data.observations);
}

}  // namespace

bool EffectSearch::applies(const Fitting& fitting) {
  const Specification& spec = fitting.spec;
  return !spec.is_trial && seeks_terms(spec.options) &&
         (!spec.options.smooth.empty() || spec.frame.time || seeks_own_slopes(fitting));
}

EffectSearch::EffectSearch(Fitting& fitting, const Job& job)
    : fitting_(fitting),
      spec_(fitting.spec),
      job_(job),
      covariates_(fitting.rows.data().groups.front().covariates.cols()),
      seeks_slopes_(seeks_own_slopes(fitting)),
      candidates_(spec_, fitting.rows) {}

Sample EffectSearch::sample(Index terms) const {
  const bool has_all = fitting_.rows.count() <= terms;
  return {terms, policy::kCoarseShare, has_all ? spec_.neighbours() : spec_.screening_neighbours(),
          true};
}

// Schwarz's.
double EffectSearch::price() const {
  const Index terms = std::min(fitting_.rows.data().observations, policy::kRefiningTerms);
  return std::max(std::log(static_cast<double>(terms) / spec_.design_effect),
                  policy::kScaleEvidence);
}

void EffectSearch::add_curves(Selection& selection) const {
  constexpr Index kFewestCentres = 6;
  const std::vector<Index>& smooth = spec_.options.smooth;
  std::vector<Block> curves;
  for (const Index j : smooth) {
    const Index centres =
        std::clamp(candidates_.budget() / length(smooth), kFewestCentres, policy::kCurveCentres);
    for (Block& block : candidates_.curve(j, centres)) curves.push_back(std::move(block));
  }
  selection.add(curves);
  selection.prune(policy::kNegligibleGain,
                  [](const Block& block) { return block.role != Role::curve; });
}

WeightedBlocks EffectSearch::time_effects(const Process& process, EffectStage stage) const {
  if (!spec_.frame.time) return {};
  std::vector<Block> others;
  for (const Block& block : found_ ? found_->design.blocks : std::vector<Block>()) {
    if (block.role == Role::curve || block.role == Role::interaction) others.push_back(block);
  }
  return choose_time_effects(fitting_, process, candidates_, others, price(), stage, job_);
}

void EffectSearch::add_interaction(Selection& selection, const Process& process) {
  const std::optional<Block> usual =
      candidates_.interaction(candidates_.budget() - selection.width());
  if (!usual || has_interaction_failed_) return;
  if (!interaction_) {
    interaction_ = usual;
    const SampledRegression fewer(fitting_.rows, process, sample(kTermsForRanges), covariates_,
                                  spec_.design_effect);
    Selection beside(fewer, candidates_, fitting_.variance(), spec_.has_known_scale());
    beside.add(selection.blocks());
    Regressors others = beside.regressors();
    others.ratios.push_back(beside.first_ratio());
    range_penalty_ = fit_ranges(fewer, beside.inputs(), others, spec_.has_known_scale(),
                                usual->lengths, job_, *interaction_);
  }
  selection.add({*interaction_});
  has_interaction_failed_ = !selection.judge(
      [](const Block& block) { return block.role == Role::interaction; }, price() + range_penalty_);
  selection.prune(policy::kNegligibleGain,
                  [](const Block& block) { return block.role != Role::curve; });
}

std::optional<RevisedEffects> EffectSearch::revise(const Process& process, EffectStage stage) {
  HostRows& rows = fitting_.rows;
  job_.report("choosing effects", stage == EffectStage::first ? 0 : 1, 2);
  CoefficientPrior prior = rows.prior();
  if (seeks_slopes_)
    prior.slope_variances = find_slope_variances(spec_, rows, process, covariates_, price());
  rows.set_prior(prior);
  if (spec_.options.smooth.empty() && !spec_.frame.time) {
    if (prior.is_flat() && stage == EffectStage::first) return {};
    prior.parameters = length(prior.slope_variances) -
                       std::count(prior.slope_variances.begin(), prior.slope_variances.end(), 0.0);
    rows.set_prior(prior);
    fitting_.spec.has_prior = true;
    return RevisedEffects{fitting_.variance()};
  }

  const WeightedBlocks of_time = time_effects(process, stage);
  if (stage == EffectStage::first && of_time.blocks.empty() && spec_.options.smooth.empty())
    return {};
  const SampledRegression regression(rows, process, sample(policy::kRefiningTerms), covariates_,
                                     spec_.design_effect);
  Selection selection(regression, candidates_, fitting_.variance(), spec_.has_known_scale());
  selection.add(of_time.blocks, of_time.ratios);
  add_curves(selection);
  add_interaction(selection, process);
  return adopt(selection, process, stage);
}

// One column, their fitted sum, can stand for all the blocks. That is far cheaper, but the
// likelihood then misses the degrees of freedom that they have taken.
RevisedEffects EffectSearch::adopt(const Selection& selection, const Process& process,
                                   EffectStage stage) {
  constexpr double kTriflingShare = 0.03;  // Of the values; variances are then as much too low.
  HostRows& rows = fitting_.rows;
  found_ = found_effects(selection, candidates_, spec_, process.covariance.variance(),
                         rows.prior().slope_variances);
  const Design& design = found_->design;
  fitting_.spec.has_prior = true;
  RevisedEffects revised{fitting_.variance(), design.has(Role::season), design.has(Role::trend)};
  double freedom = 0;
  for (Index b = 0; b < length(selection.blocks()); ++b)
    freedom += selection.ridge().freedom(selection.set_of(b));
  const double values = static_cast<double>(rows.data().observations) / spec_.design_effect;
  // An effect of each time takes all the freedom of what the places share.
  if (stage == EffectStage::last &&
      (freedom > kTriflingShare * values || design.width_of_each_time() > 0)) {
    finish();
    return revised;
  }
  const MatrixView theta = found_->beta.row_block(covariates_, design.width());
  change_columns(
      [&](const Group& group) { return product(block_columns(design, group, covariates_), theta); },
      0);
  CoefficientPrior prior = found_->prior;
  prior.precisions.resize(covariates_);
  prior.precisions.push_back(1);
  rows.set_prior(std::move(prior));
  if (!spec_.has_indirect)
    revised.variance = mean_square_about(
        rows.data(), stacked({found_->beta.row_block(0, covariates_), identity(1)}));
  return revised;
}

Matrix EffectSearch::change_columns(const std::function<Matrix(const Group&)>& further,
                                    Index uncentred) {
  HostRows& rows = fitting_.rows;
  const Observations& data = rows.data();
  std::vector<Matrix> each;
  each.reserve(data.groups.size());
  for (const Group& group : data.groups) each.push_back(further(group));
  Matrix means(1, each.front().cols());
  for (Index g = 0; g < length(each) && !spec_.has_known_mean; ++g) {
    const double share = static_cast<double>(data.groups[g].replicates.size()) /
                         static_cast<double>(data.observations);
    for (Index j = 0; j < means.cols() - uncentred; ++j)
      means(0, j) += share * sum(each[g].col_block(j, 1));
  }
  data.team().add_up({means});
  rows.change_columns([&](Index g, const Group& group) {
    Matrix own = std::move(each[g]);
    for_each_entry(own, [&](Index i, Index j) { own(i, j) -= means(0, j); });
    return side_by_side(group.covariates.col_block(0, covariates_), own);
  });
  return means;
}

void EffectSearch::finish() {
  if (!found_) return;
  FoundEffects found = *std::exchange(found_, {});
  Design& design = found.design;
  design.means =
      change_columns([&](const Group& group) { return block_columns(design, group, covariates_); },
                     design.width_of_each_time());
  fitting_.rows.set_prior(std::move(found.prior));
  fitting_.design = std::move(design);
  fitting_.effects = std::move(found.summaries);
  fitting_.interaction_sd = found.interaction_sd;
}

}  // namespace mrts
