#include "posterior/replicates.hpp"

#include <map>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "kriging/conditioning.hpp"
#include "posterior/latent_rows.hpp"

namespace mrts {

ReplicatePosterior::ReplicatePosterior(KrigedField field)
    : field_(std::move(field)), homes_(field_.replicates()) {
  for (Index g = 0; g < length(field_.groups); ++g) {
    const std::vector<Index>& replicates = field_.groups[g]->data.replicates;
    for (Index j = 0; j < length(replicates); ++j) homes_[replicates[j]] = {g, j};
  }
}

SharedGroups ReplicatePosterior::at_new_times(const std::vector<double>& times) const {
  SharedGroups all(times.size(), std::make_shared<KrigedGroup>(unobserved(field_.process)));
  return all;
}

SharedGroups ReplicatePosterior::groups_of(const std::vector<Occasion>& occasions) const {
  std::vector<double> times;
  for (const Occasion& occasion : occasions) {
    if (occasion.replicate == Occasion::kNew) times.push_back(occasion.time);
  }
  const SharedGroups others = times.empty() ? SharedGroups() : at_new_times(times);
  auto other = others.begin();
  SharedGroups groups;
  for (const auto& [replicate, time] : occasions)
    groups.push_back(replicate == Occasion::kNew ? *other++
                                                 : field_.groups[homes_[replicate].first]);
  return groups;
}

SharedGroup ReplicatePosterior::only(const SharedGroup& group, Index replicate) const {
  if (group->coefficients.cols() == 1) return group;
  return std::make_shared<KrigedGroup>(group->select({homes_[replicate].second}, {replicate}));
}

// Long targets are all of the one replicate of the one group.
Marginals ReplicatePosterior::krige(const SharedGroups& groups, const Targets& targets,
                                    const Job& job) const {
  const Process& process = field_.process;
  Marginals result(targets.rows(), targets.columns());
  fill(result.noise, process.covariance.error);
  const Predictor predictor(process, groups, targets.places, job);
  // The columns of many effects would not fit in memory for all the points at once.
  constexpr Index kEntriesAtOnce = 1 << 24;
  const Index piece = process.effects.design.is_linear()
                          ? targets.rows() + 1
                          : ceil_div(kEntriesAtOnce, process.effects.width());
  for_each_piece(targets.rows(), piece, [&](Index first, Index count) {
    const auto write = [&](Index g, const std::vector<Index>& rows, const Matrix& moments) {
      const std::vector<Index>& replicates = groups[g]->data.replicates;
      for_each_entry(moments.col_block(0, length(replicates)), [&](Index i, Index j) {
        const Index column = targets.is_long ? 0 : replicates[j];
        result.mean(first + rows[i], column) = field_.restore(replicates[j], moments(i, j));
        result.variance(first + rows[i], column) = moments(i, length(replicates));
      });
    };
    const MatrixView places = targets.places.row_block(first, count);
    const MatrixView covariates =
        targets.covariates.empty() ? MatrixView() : targets.covariates.row_block(first, count);
    predictor.predict(places, process.effects.columns(places, covariates), write);
  });
  return result;
}

Marginals ReplicatePosterior::marginals(const Targets& targets, const Job& job) const {
  if (!targets.is_long) return krige(field_.groups, targets, job);
  // Each rank takes part for every replicate that any of them asks for, and in the same order.
  const std::vector<std::vector<Index>> rows = targets.rows_by_occasion();
  const SharedGroups groups = groups_of(targets.occasions);
  Marginals result(targets.rows(), 1);
  const auto predict = [&](const SharedGroup& group, const std::vector<Index>& some) {
    result.place(krige({group}, SomeTargets(targets, some).targets, job), some);
  };
  std::map<Index, Index> asked;
  for (Index i = 0; i < length(rows); ++i) {
    if (rows[i].empty()) continue;
    if (const Index replicate = targets.occasions[i].replicate; replicate != Occasion::kNew) {
      asked[replicate] = i;
    } else {
      predict(groups[i], rows[i]);
    }
  }
  std::vector<Index> own;
  own.reserve(asked.size());
  for (const auto& entry : asked) own.push_back(entry.first);
  const Team& team = field_.groups.front()->share->team();
  for (const Index t : as_numbers(distinct_rows(team.gather(as_column(own))))) {
    const auto found = asked.find(t);
    predict(only(field_.groups[homes_[t].first], t),
            found == asked.end() ? std::vector<Index>() : rows[found->second]);
  }
  return result;
}

Matrix ReplicatePosterior::error_draws(const Targets& targets, MatrixView /*variances*/,
                                       Index draws, Random& random, const Job& job) const {
  const Effects& effects = field_.process.effects;
  const Matrix of_beta =
      random.normals(effects.counts_beta_error ? effects.beta_error.cols() : 0, draws);
  const Resident gpu =
      select_resident(job, drawing_cost(targets.rows(), field_.groups.front()->data.rows(), draws));
  return by_occasion(targets, draws, job, gpu,
                     [&](const KrigedPoints& at, const std::vector<Index>&) {
                       return draw_errors(at, draws, random, job, of_beta).total();
                     });
}

Matrix ReplicatePosterior::coloured(
    const Targets& targets, Index draws,
    const std::function<WhiteErrors(const std::vector<Index>&)>& source, const Job& job) const {
  return by_occasion(targets, draws, job, {},
                     [&](const KrigedPoints& at, const std::vector<Index>& rows) {
                       return colour_errors(at, source(rows), job);
                     });
}

Matrix ReplicatePosterior::by_occasion(
    const Targets& targets, Index draws, const Job& job, const Accelerator& gpu,
    const std::function<Matrix(const KrigedPoints&, const std::vector<Index>&)>& draw) const {
  const Process& process = field_.process;
  const std::vector<std::vector<Index>> rows = targets.rows_by_occasion();
  const SharedGroups groups = groups_of(targets.occasions);
  Matrix result(targets.rows(), draws);
  for (Index i = 0; i < length(rows); ++i) {
    const SomeTargets some(targets, rows[i]);
    const SharedGroup group = only(groups[i], targets.occasions[i].replicate);
    const UnchangingMemory::Promise unchanging = promise_rows({group}, job);
    const Matrix columns = process.effects.columns(some.targets.places, some.targets.covariates);
    place_rows(draw({process, *group, GroupKriging::of(process.covariance, *group, {}, gpu),
                     some.targets.places, columns},
                    rows[i]),
               rows[i], result);
  }
  return result;
}

void ReplicatePosterior::joint_errors(const Targets& targets, const Job& job,
                                      const JointVisit& visit) const {
  const Process& process = field_.process;
  const SharedGroups groups = groups_of(targets.occasions);
  std::map<const KrigedGroup*, std::vector<Index>> columns;
  for (Index i = 0; i < length(groups); ++i) columns[groups[i].get()].push_back(i);
  for (Index i = 0; i < length(groups); ++i) {
    const std::vector<Index>& alike = columns[groups[i].get()];
    if (alike.front() != i) continue;
    const SharedGroup group = only(groups[i], targets.occasions[i].replicate);
    JointErrors errors(process, group, GroupKriging::of(process.covariance, *group),
                       Matrix(targets.places),
                       process.effects.columns(targets.places, targets.covariates), job);
    visit(alike, errors);
  }
}

PriorDraws ReplicatePosterior::prior_draws(const Targets& targets, Index draws, Random& random,
                                           const Job& job) const {
  const Covariance& covariance = field_.process.covariance;
  PriorDraws result{{Matrix(targets.rows(), draws), Matrix(targets.rows(), draws)},
                    covariance.field_variance(),
                    covariance.error};
  for (const std::vector<Index>& rows : targets.rows_by_occasion()) {
    const SomeTargets some(targets, rows);
    const FieldDraws parts = draw_process(field_.process, some.targets.places,
                                          some.targets.covariates, draws, random, job)
                                 .parts;
    place_rows(parts.effects, rows, result.parts.effects);
    place_rows(parts.fine_scale, rows, result.parts.fine_scale);
  }
  return result;
}

Conditioned ReplicatePosterior::condition(const Evidence& evidence, const Job& job) const {
  NewReplicates found = condition_replicates(field_.process, evidence, job);
  found.outcome.posterior = std::make_shared<ReplicatePosterior>(std::move(found.field));
  return std::move(found.outcome);
}

SharedPosterior ReplicatePosterior::select(const std::vector<Index>& replicates) const {
  return mapped([&](const KrigedField& all) { return all.select(replicates); });
}

SharedPosterior ReplicatePosterior::mapped(const FieldMap& map) const {
  return std::make_shared<ReplicatePosterior>(map(field_));
}

Record ReplicatePosterior::to_record() const {
  Record record;
  record.set("kind", std::string(kKind)).set("field", field_.to_record());
  return record;
}

// The steps are those with which a fit ends, so the fit's own data give its own answers.
NewReplicates condition_replicates(const Process& process, const Evidence& evidence,
                                   const Job& job) {
  LatentRows latent(process, evidence.observation, evidence.data, job);
  HostRows& rows = latent.rows();
  latent.settle();
  Conditioned outcome;
  Standardised standardised;
  const Calibration& calibration = evidence.calibration;
  if (calibration.sizes.differ() && !rows.data().has_correlated_errors() && rows.count() > 0) {
    const double known_error = calibration.knows_errors() ? process.covariance.error : 0;
    const auto measure = [&] {
      return SizeEstimator(process, known_error, rows, standardised.standardisation, job)
          .sizes_like(calibration.sizes);
    };
    latent.order();
    outcome.sizes = measure();
    const auto measure_again = [&] {
      latent.settle(Propagation::kFewSweeps);
      return measure();
    };
    settle_sizes(process.effects.basis, calibration.knows_errors(), rows, measure_again,
                 outcome.sizes, standardised);
    if (latent.censored() > 0 && !standardised.standardisation.divisors.empty()) {
      latent.settle();
      outcome.sizes = measure();
    }
  }
  Sums sums = sums_under(process, rows);
  outcome.censored = latent.censored();
  outcome.minus_2_log_likelihood = latent.deviance(sums) - 2 * standardised.log_jacobian;
  std::vector<KrigedGroup> groups = condition_groups(process, sums, &rows);
  make_exact(process, rows, groups, job, outcome.warnings);
  return {{process, share(std::move(groups)), std::move(standardised.standardisation)},
          std::move(sums),
          std::move(outcome)};
}

}  // namespace mrts
