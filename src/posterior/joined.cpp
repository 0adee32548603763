#include "posterior/joined.hpp"

#include <array>

#include "core/views.hpp"
#include "data/wobble.hpp"
#include "geometry/site_index.hpp"
#include "posterior/anchors.hpp"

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

JoinedPosterior::JoinedPosterior(KrigedField replicates, std::vector<double> times,
                                 std::shared_ptr<const SpaceTimePosterior> in_time,
                                 Smoothing smoothing, std::vector<Index> chosen)
    : all_(smoothing == Smoothing::everywhere ? replicates.without_rows() : std::move(replicates)),
      times_(std::move(times)),
      chosen_(std::move(chosen)),
      replicates_(chosen_.empty() ? all_.field() : all_.field().select(chosen_)),
      in_time_(std::move(in_time)),
      smoothing_(smoothing) {
  for (const Index t : sorted_rows(times_)) {
    if (in_time_->has_values_at(times_[t]) &&
        (observed_.empty() || times_[observed_.back()] < times_[t]))
      observed_.push_back(t);
  }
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
                      [&](const Targets& some) { return between_replicates(some, job); }});
  }
  Marginals result = replicates_.marginals(targets, job);
  for (const Occasion& occasion : targets.occasions) {
    if (is_by_replicate(occasion)) continue;
    const Marginals part = between_replicates(
        {targets.places, targets.covariates, {occasion}, true, std::vector<Index>(targets.rows())},
        job);
    for (const auto member : {&Marginals::mean, &Marginals::variance, &Marginals::noise})
      copy(part.*member, (result.*member).col_block(occasion.replicate, 1));
  }
  return result;
}

// At long targets. Where the replicates differ from the field in time at an observed time, the
// difference carries over as the field itself does, so that no prediction jumps in time.
Marginals JoinedPosterior::between_replicates(const Targets& targets, const Job& job) const {
  const Marginals own = in_time_->marginals(targets, job);
  Marginals result = own;
  const Covariance& covariance = in_time_->field().process.covariance;
  const Kernel kernel = covariance.kernel();
  const auto correlation = [&](double lag) {
    return kernel.variance > 0
               ? scalar::plain_covariance_at(kernel, 0, lag / covariance.frame.time->span) /
                     kernel.variance
               : 0;
  };
  Targets anchored = targets;
  anchored.occasions.clear();
  std::vector<double> times;
  for (const Index t : observed_) anchored.occasions.push_back({t, times.emplace_back(times_[t])});
  std::vector<Anchors> around;
  around.reserve(targets.occasions.size());
  for (const Occasion& occasion : targets.occasions)
    around.push_back(anchors_of(occasion.time, times, correlation));
  for (const std::size_t side : {0U, 1U}) {
    std::vector<Index> rows;
    for (Index i = 0; i < targets.rows(); ++i) {
      const Anchor& anchor = around[targets.own[i]][side];
      anchored.own[i] = anchor.number;
      if (anchor.weight > kEpsilon) rows.push_back(i);
    }
    if (!in_time_->field().groups.front()->share->team().any(!rows.empty())) continue;
    const SomeTargets some(anchored, rows);
    const Marginals wanted = all_.marginals(some.targets, job);
    const Marginals found = in_time_->marginals(some.targets, job);
    for (Index j = 0; j < length(rows); ++j) {
      const Index i = rows[j];
      const double weight = around[targets.own[i]][side].weight;
      result.mean(i, 0) += weight * (wanted.mean(j, 0) - found.mean(j, 0));
      result.noise(i, 0) += weight * (wanted.noise(j, 0) - found.noise(j, 0));
      // No more can be taken from a variance than it has.
      const double share =
          own.variance(i, 0) < found.variance(j, 0) ? own.variance(i, 0) / found.variance(j, 0) : 1;
      result.variance(i, 0) += weight * share * (wanted.variance(j, 0) - found.variance(j, 0));
    }
  }
  return result;
}

const Posterior& JoinedPosterior::correlating(const Occasion& occasion) const {
  if (smoothing_ == Smoothing::nowhere && is_by_replicate(occasion)) return replicates_;
  return *in_time_;
}

void JoinedPosterior::joint_errors(const Targets& targets, const Job& job,
                                   const JointVisit& visit) const {
  for (const Posterior* source : std::array<const Posterior*, 2>{&replicates_, in_time_.get()}) {
    Targets own = targets;
    own.occasions.clear();
    std::vector<Index> columns;
    for (Index t = 0; t < length(targets.occasions); ++t) {
      if (&correlating(targets.occasions[t]) != source) continue;
      own.occasions.push_back(targets.occasions[t]);
      columns.push_back(t);
    }
    source->joint_errors(own, job, [&](std::vector<Index> alike, JointErrors& errors) {
      for (Index& t : alike) t = columns[t];
      visit(alike, errors);
    });
  }
}

Matrix JoinedPosterior::error_draws(const Targets& targets, MatrixView variances, Index draws,
                                    Random& random, const Job& job) const {
  if (targets.occasions.size() == 1 && &correlating(targets.occasions.front()) == &replicates_)
    return replicates_.error_draws(targets, variances, draws, random, job);
  std::vector<Index> own;
  for (Index i = 0; i < targets.rows(); ++i) {
    if (&correlating(targets.at(i, 0)) == &replicates_) own.push_back(i);
  }
  if (own.empty()) return in_time_->error_draws(targets, variances, draws, random, job);
  // Whitened errors are independent within a time, so the replicates can make their own errors of
  // them. Between times they keep the memory of the field in time.
  const SomeTargets some(targets, own);
  const Matrix own_variances = in_time_->marginals(some.targets, job).variance;
  Matrix wanted(variances);
  place_rows(own_variances, own, wanted);
  Matrix errors = in_time_->error_draws(targets, wanted, draws, random, job);
  const Matrix in_time = select_rows(errors, own);
  const auto source = [&](const std::vector<Index>& rows) {
    return in_time_->whiten(SomeTargets(some.targets, rows).targets, select_rows(in_time, rows),
                            select_rows(own_variances, rows), random, job);
  };
  place_rows(replicates_.coloured(some.targets, draws, source, job), own, errors);
  return errors;
}

Conditioned JoinedPosterior::condition(const Evidence& evidence, const Job& job) const {
  if (evidence.times.empty()) return replicates_.condition(evidence, job);
  NewReplicates found = condition_replicates(at_one_time(), evidence, job);
  Conditioned& outcome = found.outcome;
  Conditioned later;
  // Few targets will be exactly at sites that wobble.
  const bool wobbles = smoothing_ == Smoothing::at_sites &&
                       find_wobble(evidence.data, at_one_time().covariance.frame.is_sphere);
  outcome.posterior = std::make_shared<JoinedPosterior>(
      std::move(found.field), evidence.times, in_time_->given(evidence, outcome.sizes, job, later),
      wobbles ? Smoothing::everywhere : smoothing_);
  outcome.stations = std::move(later.stations);
  outcome.stations.only_at_new_times = smoothing_ == Smoothing::nowhere;
  outcome.warnings.insert(outcome.warnings.end(), later.warnings.begin(), later.warnings.end());
  return std::move(outcome);
}

SharedPosterior JoinedPosterior::select(const std::vector<Index>& replicates) const {
  std::vector<Index> chosen = replicates;
  for (Index& t : chosen) t = chosen_.empty() ? t : chosen_[t];
  return std::make_shared<JoinedPosterior>(all_.field(), times_, in_time_, smoothing_,
                                           std::move(chosen));
}

void JoinedPosterior::describe(FitSummary& summary) const {
  in_time_->describe(summary);
  summary.smooths_in_time = smoothing_ != Smoothing::nowhere;
}

SharedPosterior JoinedPosterior::mapped(const FieldMap& map) const {
  KrigedField first = map(all_.field());
  return std::make_shared<JoinedPosterior>(
      std::move(first), times_, in_time_->with_field(map(in_time_->field())), smoothing_, chosen_);
}

Record JoinedPosterior::to_record() const {
  Record record = all_.to_record();
  record.set("kind", std::string(kKind))
      .set("times", Matrix(times_))
      .set("in_time", in_time_->to_record())
      .set("smooths", static_cast<Index>(smoothing_));
  if (!chosen_.empty()) record.set("chosen", as_column(chosen_));
  return record;
}

SharedPosterior JoinedPosterior::from_record(KrigedField replicates, const Record& record) {
  const Index smoothing = record.integer("smooths");
  if (smoothing < 0 || smoothing > static_cast<Index>(Smoothing::at_sites))
    Record::reject("smooths");
  const Index count = replicates.replicates();
  std::vector<Index> chosen;
  if (record.has("chosen"))
    chosen =
        as_numbers(record.matrix_within("chosen", Record::kAny, 1, 0, static_cast<double>(count)));
  return std::make_shared<JoinedPosterior>(std::move(replicates),
                                           to_vector(record.matrix("times", count, 1)),
                                           SpaceTimePosterior::from_record(record.child("in_time")),
                                           static_cast<Smoothing>(smoothing), std::move(chosen));
}

}  // namespace mrts
