#include "posterior/joined.hpp"

#include <array>
#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

namespace {

// The rows of `targets` that `is_first` go to one source, and the others to another. Collective.
Marginals from_both(const Targets& targets, const Team& team,
                    const std::function<bool(Index)>& is_first,
                    const std::array<std::function<Marginals(const Targets&)>, 2>& sources) {
  std::array<std::vector<Index>, 2> rows;
  for (Index i = 0; i < targets.rows(); ++i) rows[is_first(i) ? 0 : 1].push_back(i);
  Marginals result(targets.rows(), targets.columns());
  for (const std::size_t side : {0U, 1U}) {
    if (team.any(!rows[side].empty()))
      result.place(sources[side](SomeTargets(targets, rows[side]).targets), rows[side]);
  }
  return result;
}

}  // namespace

JoinedPosterior::JoinedPosterior(KrigedField replicates,
                                 std::shared_ptr<const SpaceTimePosterior> in_time,
                                 Smoothing smoothing)
    : replicates_(smoothing == Smoothing::everywhere ? replicates.without_rows()
                                                     : std::move(replicates)),
      in_time_(std::move(in_time)),
      smoothing_(smoothing) {
  const KrigedField& all = in_time_->field();
  if (smoothing == Smoothing::at_sites)
    sites_ = distinct_rows(all.process.covariance.frame.places(all.groups.front()->data.sites));
}

bool JoinedPosterior::is_by_replicate(const Occasion& occasion) const {
  return occasion.replicate != Occasion::kNew && in_time_->has_values_at(occasion.time);
}

Marginals JoinedPosterior::marginals(const Targets& targets, const Job& job) const {
  if (smoothing_ == Smoothing::everywhere) return in_time_->marginals(targets, job);
  if (smoothing_ == Smoothing::nowhere) return without_smoothing(targets, job);
  const std::vector<Index> sites = find_rows(sites_, targets.places);
  return from_both(targets, in_time_->field().groups.front()->share->team(),
                   [&](Index i) { return sites[i] >= 0; },
                   {[&](const Targets& some) { return in_time_->marginals(some, job); },
                    [&](const Targets& some) { return without_smoothing(some, job); }});
}

Marginals JoinedPosterior::without_smoothing(const Targets& targets, const Job& job) const {
  if (targets.is_long) {
    return from_both(targets, in_time_->field().groups.front()->share->team(),
                     [&](Index i) { return is_by_replicate(targets.at(i, 0)); },
                     {[&](const Targets& some) { return replicates_.marginals(some, job); },
                      [&](const Targets& some) { return in_time_->marginals(some, job); }});
  }
  Marginals result = replicates_.marginals(targets, job);
  Targets others{targets.places, targets.covariates, {}};
  for (const Occasion& occasion : targets.occasions) {
    if (!is_by_replicate(occasion)) others.occasions.push_back(occasion);
  }
  if (others.occasions.empty()) return result;
  const Marginals part = in_time_->marginals(others, job);
  for (const auto member : {&Marginals::mean, &Marginals::variance, &Marginals::noise}) {
    for (Index j = 0; j < others.columns(); ++j)
      copy((part.*member).col_block(j, 1),
           (result.*member).col_block(others.occasions[j].replicate, 1));
  }
  return result;
}

Matrix JoinedPosterior::error_draws(const Targets& targets, Index draws, Random& random,
                                    const Job& job) const {
  Matrix errors = in_time_->error_draws(targets, draws, random, job);
  if (smoothing_ == Smoothing::everywhere) return errors;
  Matrix factors = marginals(targets, job).variance;
  const Matrix drawn = in_time_->marginals(targets, job).variance;
  for (Index i = 0; i < factors.rows(); ++i)
    factors(i, 0) = drawn(i, 0) > 0 ? std::sqrt(factors(i, 0) / drawn(i, 0)) : 0;
  scale_rows(errors, factors);
  return errors;
}

Conditioned JoinedPosterior::condition(const Evidence& evidence, const Job& job) const {
  if (evidence.times.empty()) return replicates_.condition(evidence, job);
  NewReplicates found = condition_replicates(at_one_time(), evidence, job);
  Conditioned& outcome = found.outcome;
  Conditioned later;
  outcome.posterior = std::make_shared<JoinedPosterior>(
      std::move(found.field), in_time_->given(evidence, outcome.sizes, job, later), smoothing_);
  outcome.stations = std::move(later.stations);
  outcome.stations.only_at_new_times = smoothing_ == Smoothing::nowhere;
  outcome.warnings.insert(outcome.warnings.end(), later.warnings.begin(), later.warnings.end());
  return std::move(outcome);
}

SharedPosterior JoinedPosterior::select(const std::vector<Index>& replicates) const {
  return std::make_shared<JoinedPosterior>(replicates_.field().select(replicates), in_time_,
                                           smoothing_);
}

void JoinedPosterior::describe(FitSummary& summary) const {
  in_time_->describe(summary);
  summary.smooths_in_time = smoothing_ != Smoothing::nowhere;
}

SharedPosterior JoinedPosterior::mapped(const FieldMap& map) const {
  KrigedField first = map(replicates_.field());
  return std::make_shared<JoinedPosterior>(
      std::move(first), in_time_->with_field(map(in_time_->field())), smoothing_);
}

Record JoinedPosterior::to_record() const {
  Record record = replicates_.to_record();
  record.set("kind", std::string(kKind))
      .set("in_time", in_time_->to_record())
      .set("smooths", static_cast<Index>(smoothing_));
  return record;
}

}  // namespace mrts
