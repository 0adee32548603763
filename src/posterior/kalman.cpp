#include "posterior/kalman.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "posterior/anchors.hpp"

namespace mrts {
namespace {

// A group for each time, numbered from 0 if they are `replicates`.
std::vector<KrigedGroup> smoothed_groups(const Process& process,
                                         const Autoregression& autoregression,
                                         const std::vector<double>& times, bool are_replicates) {
  const Effects& effects = process.effects;
  const Group no_rows = unobserved(process).data;
  std::vector<KrigedGroup> groups;
  for (const auto& [mean, own] : autoregression.at(times)) {
    const Matrix both =
        effects.estimation_error.empty() ? own : side_by_side(own, effects.estimation_error);
    groups.push_back({no_rows,
                      stacked({effects.beta, mean}),
                      stacked({Matrix(effects.width(), both.cols()), both}),
                      {}});
    if (are_replicates) groups.back().data.replicates.assign(1, length(groups) - 1);
  }
  return groups;
}

}  // namespace

SharedPosterior KalmanPosterior::smoothing(KrigedField field, Autoregression autoregression,
                                           const std::vector<double>& times) {
  field.groups = share(smoothed_groups(field.process, autoregression, times, true));
  return smoothed(std::move(field), std::move(autoregression), times);
}

SharedPosterior KalmanPosterior::smoothed(KrigedField field, Autoregression autoregression,
                                          const std::vector<double>& times) {
  Standardisation own;
  if (const Standardisation& all = field.standardisation; !all.divisors.empty()) {
    own.levels = own.divisors = Matrix(length(autoregression.times), 1);
    fill(own.divisors, 1);
    for (Index t = length(times) - 1; t >= 0; --t) {
      const auto [first, end] =
          std::equal_range(autoregression.times.begin(), autoregression.times.end(), times[t]);
      for (auto i = first; i != end; ++i) {
        own.divisors(i - autoregression.times.begin(), 0) = all.divisors(t, 0);
        own.levels(i - autoregression.times.begin(), 0) = all.levels(t, 0);
      }
    }
  }
  return std::make_shared<KalmanPosterior>(std::move(field), std::move(autoregression),
                                           std::move(own));
}

// The weights are of replicates that were brought to one size. What restores those on either side
// carries over as the weights themselves do, so that the mean does not jump in time.
SharedGroups KalmanPosterior::at_new_times(const std::vector<double>& times) const {
  std::vector<KrigedGroup> groups = smoothed_groups(at_one_time(), autoregression_, times, false);
  const auto correlation = [&](double lag) { return std::exp(-lag / autoregression_.duration); };
  for (Index i = 0; i < length(times) && !standardisation_.divisors.empty(); ++i) {
    double factor = 1;
    double offset = 0;
    for (const auto& [t, weight] : anchors_of(times[i], autoregression_.times, correlation)) {
      factor += weight * (standardisation_.divisor(t) - 1);
      offset += weight * standardisation_.restore(t, 0);
    }
    // Replicates are standardised only where there is no β, and the first function is the constant.
    scale(groups[i].coefficients, factor);
    groups[i].coefficients(0, 0) += offset;
  }
  return share(std::move(groups));
}

Matrix KalmanPosterior::draw_fields(const Targets& targets, Index draws, bool conditional,
                                    Random& random, const Job& job) const {
  const Effects& effects = at_one_time().effects;
  std::vector<double> times;
  for (const Occasion& occasion : targets.occasions) times.push_back(occasion.time);
  const std::vector<Index> order = sorted_rows(times);
  job.require_memory(bytes_of(targets.rows() + length(times) * effects.basis.size(), draws) +
                         bytes_of(targets.rows(), effects.basis.size()),
                     "the simulation", "ask for fewer draws at a time");
  std::vector<Matrix> weights =
      autoregression_.draw_errors(to_vector(select_rows(times, order)), draws, conditional, random);
  const Matrix functions = evaluate_in_blocks(
      *prepare_functions(effects.basis, targets.places, job).evaluator, targets.places, job);
  const std::vector<std::vector<Index>> rows = targets.rows_by_occasion();
  Matrix fields(targets.rows(), draws);
  for (Index t = 0; t < length(order); ++t) {
    if (const Matrix& extra = effects.estimation_error; conditional && !extra.empty())
      add_product(1, extra, random.normals(extra.cols(), draws), weights[t]);
    place_rows(product(select_rows(functions, rows[order[t]]), weights[t]), rows[order[t]], fields);
  }
  return fields;
}

// One occasion needs no pass over the others.
Matrix KalmanPosterior::error_draws(const Targets& targets, MatrixView variances, Index draws,
                                    Random& random, const Job& job) const {
  return targets.occasions.size() > 1
             ? draw_fields(targets, draws, true, random, job)
             : ReplicatePosterior::error_draws(targets, variances, draws, random, job);
}

PriorDraws KalmanPosterior::prior_draws(const Targets& targets, Index draws, Random& random,
                                        const Job& job) const {
  const Process& process = at_one_time();
  Matrix fields = draw_fields(targets, draws, false, random, job);
  const Matrix trend =
      product(process.effects.columns(targets.places, targets.covariates), process.effects.beta);
  for_each_entry(fields, [&](Index i, Index j) {
    fields(i, j) += process.effects.centre.value + trend(i, 0);
  });
  return {{std::move(fields), Matrix(targets.rows(), draws)}, 0, process.covariance.error};
}

Conditioned KalmanPosterior::condition(const Evidence& evidence, const Job& job) const {
  if (evidence.times.empty()) return ReplicatePosterior::condition(evidence, job);
  NewReplicates found = condition_replicates(at_one_time(), evidence, job);
  Autoregression same = autoregression_;
  same.observe(at_one_time(), found.sums, evidence.times);
  found.outcome.posterior = smoothing(std::move(found.field), std::move(same), evidence.times);
  return std::move(found.outcome);
}

void KalmanPosterior::describe(FitSummary& summary) const {
  summary.weight_duration = autoregression_.duration;
  summary.smooths_in_time = true;
}

SharedPosterior KalmanPosterior::mapped(const FieldMap& map) const {
  return std::make_shared<KalmanPosterior>(map(field()), autoregression_, standardisation_);
}

Record KalmanPosterior::to_record() const {
  Record record = ReplicatePosterior::to_record();
  record.set("kind", std::string(kKind)).set("autoregression", autoregression_.to_record());
  if (!standardisation_.divisors.empty())
    record.set("divisors", standardisation_.divisors).set("levels", standardisation_.levels);
  return record;
}

SharedPosterior KalmanPosterior::from_record(KrigedField field, const Record& record) {
  Autoregression weights = Autoregression::from_record(record.child("autoregression"),
                                                       field.process.effects.basis.size());
  Standardisation own;
  if (record.has("divisors")) {
    own = {record.matrix_within("divisors", length(weights.times), 1, 0, kInfinity),
           record.matrix("levels", length(weights.times), 1)};
  }
  return std::make_shared<KalmanPosterior>(std::move(field), std::move(weights), std::move(own));
}

}  // namespace mrts
