#include "posterior/joined.hpp"

#include <array>
#include <cmath>

#include "core/views.hpp"

namespace mrts {

bool JoinedPosterior::is_by_replicate(const Occasion& occasion) const {
  return !smooths_ && occasion.replicate != Occasion::kNew &&
         in_time_->has_values_at(occasion.time);
}

Marginals JoinedPosterior::marginals(const Targets& targets, const Job& job) const {
  if (smooths_) return in_time_->marginals(targets, job);
  const Team& team = in_time_->field().groups.front()->share->team();
  if (targets.is_long) {
    std::array<std::vector<Index>, 2> rows;
    for (Index i = 0; i < targets.rows(); ++i)
      rows[is_by_replicate(targets.at(i, 0)) ? 0 : 1].push_back(i);
    Marginals result(targets.rows(), 1);
    result.place(replicates_.marginals(SomeTargets(targets, rows[0]).targets, job), rows[0]);
    if (team.any(!rows[1].empty()))
      result.place(in_time_->marginals(SomeTargets(targets, rows[1]).targets, job), rows[1]);
    return result;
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
  if (smooths_) return errors;
  Matrix factors = marginals(targets, job).variance;
  const Matrix drawn = in_time_->marginals(targets, job).variance;
  for (Index i = 0; i < factors.rows(); ++i)
    factors(i, 0) = drawn(i, 0) > 0 ? std::sqrt(factors(i, 0) / drawn(i, 0)) : 0;
  scale_rows(errors, factors);
  return errors;
}

Conditioned JoinedPosterior::condition(const Evidence& evidence, const Job& job) const {
  if (evidence.times.empty()) return replicates_.condition(evidence, job);
  NewReplicates found = condition_replicates(at_one_time(), evidence,
                                             smooths_ ? Use::weights : Use::predictions, job);
  Conditioned& outcome = found.outcome;
  Conditioned later;
  outcome.posterior = std::make_shared<JoinedPosterior>(
      std::move(found.field), in_time_->given(evidence, outcome.sizes, job, later), smooths_);
  outcome.stations = std::move(later.stations);
  outcome.stations.only_at_new_times = !smooths_;
  outcome.warnings.insert(outcome.warnings.end(), later.warnings.begin(), later.warnings.end());
  return std::move(outcome);
}

SharedPosterior JoinedPosterior::select(const std::vector<Index>& replicates) const {
  return std::make_shared<JoinedPosterior>(replicates_.field().select(replicates), in_time_,
                                           smooths_);
}

void JoinedPosterior::describe(FitSummary& summary) const {
  in_time_->describe(summary);
  summary.smooths_in_time = smooths_;
}

SharedPosterior JoinedPosterior::mapped(const FieldMap& map) const {
  KrigedField first = map(replicates_.field());
  return std::make_shared<JoinedPosterior>(std::move(first),
                                           in_time_->with_field(map(in_time_->field())), smooths_);
}

Record JoinedPosterior::to_record() const {
  Record record = replicates_.to_record();
  record.set("kind", std::string(kKind))
      .set("in_time", in_time_->to_record())
      .set("smooths", Index{smooths_});
  return record;
}

}  // namespace mrts
