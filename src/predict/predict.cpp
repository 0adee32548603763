#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "mrts/predictive.hpp"
#include "predict/conditioning.hpp"
#include "predict/marginals.hpp"
#include "predict/predictor.hpp"
#include "predict/restorer.hpp"
#include "ranks/table.hpp"
#include "time/autoregression.hpp"
#include "time/time_predictor.hpp"

namespace mrts {
namespace {

Prediction allocate(Index rows, Index cols, const Job& job) {
  job.require_memory(3 * bytes_of(rows, cols),
                     fmt::format("predicting {} replicates at {} points", cols, rows),
                     "pass fewer points at a time");
  return {Matrix(rows, cols), Matrix(rows, cols), Matrix(rows, cols)};
}

// The result has a column for each replicate of the model or, if it is `single`, for the only one
// of these groups.
Prediction predict_groups(const Model::Impl& model, const SharedGroups& groups, bool single,
                          const Sites& points, const Job& job) {
  const Index n = points.coordinates.rows();
  Prediction result = allocate(n, single ? 1 : model.replicates(), job);
  const Predictor predictor(model.parameters, groups, points.coordinates, job);
  for_each_piece(n, predictor.block_rows(n), [&](Index first, Index count) {
    const MatrixView here = points.coordinates.row_block(first, count);
    const Restorer restorer(model, points, first, count, job);
    const Matrix prepared = predictor.prepare(here);

    for (Index g = 0; g < length(groups); ++g) {
      job.report("predicting", first * length(groups) + g * count, n * length(groups));
      const Matrix moments = predictor.predict(g, here, prepared, restorer.covariates());
      const std::vector<Index>& replicates = groups[g]->data.replicates;
      for_each_entry(moments.col_block(0, length(replicates)), [&](Index i, Index j) {
        const Index t = replicates[j];
        const Index column = single ? 0 : t;
        const double mean = restorer.value(i, t, column, moments(i, j));
        const double stationary = moments(i, moments.cols() - 1);
        const double factor = restorer.factor(i, t, stationary);
        const double variance = factor * factor * stationary;
        result.mean(first + i, column) = mean;
        result.sd(first + i, column) = std::sqrt(variance);
        result.sd_obs(first + i, column) =
            std::sqrt(variance + restorer.error_variance(i, mean, factor));
      });
    }
  });
  return result;
}

std::vector<std::vector<Index>> checked_replicates(const Model::Impl& model, const Sites& points) {
  check_rows(points, all_indices(points.coordinates.rows()));
  std::vector<std::vector<Index>> rows = rows_by_replicate(points, model.replicates());
  require(length(rows) == model.replicates(), "there is no replicate {}; the model has 0 to {}",
          length(rows) - 1, model.replicates() - 1);
  return rows;
}

void place_part(const Prediction& part, const std::vector<Index>& rows, Prediction& whole) {
  for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
    place_rows(part.*member, rows, whole.*member);
}

// Writes the `rows` of each replicate.
void predict_own_replicates(const Model::Impl& model, const Sites& points,
                            const std::vector<std::vector<Index>>& rows, const Job& job,
                            Prediction& result) {
  for (const auto& group : model.groups) {
    for (Index column = 0; column < group->coefficients.cols(); ++column) {
      const Index t = group->data.replicates[column];
      const std::vector<Index>& own = rows[t];
      if (!model.partition->team().any(!own.empty())) continue;
      place_part(
          predict_groups(model, {std::make_shared<Conditioned>(group->select({column}, {t}))}, true,
                         SomeSites(points, own).sites, job),
          own, result);
    }
  }
}

// Of some `rows`, at their `times`, which are no replicate's and increase.
void predict_new_times(Model::Impl model, const Sites& points, const std::vector<Index>& rows,
                       const std::vector<double>& times, const Job& job, Prediction& result) {
  model.scales = {};
  const auto predict = [&](Conditioned weights, const std::vector<Index>& some) {
    place_part(predict_groups(model, {std::make_shared<Conditioned>(std::move(weights))}, true,
                              SomeSites(points, some).sites, job),
               some, result);
  };
  if (!model.autoregression) return predict(unconditioned(model), rows);
  std::vector<double> distinct;
  std::vector<std::vector<Index>> by_time;
  for (const Index i : rows) {
    if (distinct.empty() || times[i] > distinct.back()) distinct.push_back(times[i]);
    by_time.resize(distinct.size());
    by_time.back().push_back(i);
  }
  std::vector<Conditioned> weights = model.autoregression->at(model, distinct);
  for (Index t = 0; t < length(weights); ++t) predict(std::move(weights[t]), by_time[t]);
}

// Writes the entries that `target(i)` gives for each i below `count`.
template <class TargetAt>
void predict_in_time(const Timeline& timeline, const Sites& points, Index count,
                     const TargetAt& target, const Job& job, Prediction& result) {
  TimePredictor predictor(timeline, points, job);
  for_each_piece(count, TimePredictor::kTargetsAtOnce, [&](Index first, Index some) {
    job.report("predicting", first, count);
    std::vector<TimePredictor::Target> targets(some);
    for (Index i = 0; i < some; ++i) targets[i] = target(first + i);
    predictor.predict(targets, result);
  });
}

Prediction predict_wide(const Model::Impl& model, const Sites& points, const Job& job) {
  const Timeline* timeline = model.timeline.get();
  const Index n = points.coordinates.rows();
  Prediction result = timeline != nullptr && timeline->smooths
                          ? allocate(n, model.replicates(), job)
                          : predict_groups(model, model.groups, false, points, job);
  if (timeline == nullptr) return result;
  const std::vector<double>& times = model.summary.times;
  std::vector<Index> served;
  for (Index t = 0; t < length(times); ++t) {
    if (timeline->serves(times[t])) served.push_back(t);
  }
  const auto target = [&](Index i) {
    return TimePredictor::Target{i % n, served[i / n], times[served[i / n]]};
  };
  predict_in_time(*timeline, points, n * length(served), target, job, result);
  return result;
}

// Each row goes to the timeline if that serves its time; or else to its replicate, or a new one.
Prediction predict_long(const Model::Impl& model, const Sites& points, const Job& job) {
  const Index n = points.coordinates.rows();
  const Timeline* timeline = model.timeline.get();
  Prediction result = allocate(n, 1, job);
  std::vector<std::vector<Index>> rows = checked_replicates(model, points);
  if (timeline == nullptr && points.time.empty()) {
    predict_own_replicates(model, points, rows, job, result);
    return result;
  }

  std::vector<double> times = to_vector(points.time);
  const std::vector<Index> replicates =
      points.time.empty() ? as_numbers(points.replicate) : model.replicates_at(times);
  for (Index i = length(times); i < n; ++i) times.push_back(model.summary.times[replicates[i]]);
  rows.assign(rows.size(), {});
  std::vector<Index> others;
  for (Index i = 0; i < n; ++i) {
    const bool is_own = replicates[i] >= 0 && (timeline == nullptr || !timeline->serves(times[i]));
    (is_own ? rows[replicates[i]] : others).push_back(i);
  }
  if (timeline == nullptr || !timeline->smooths)
    predict_own_replicates(model, points, rows, job, result);
  if (others.empty()) return result;
  std::stable_sort(others.begin(), others.end(),
                   [&](Index a, Index b) { return times[a] < times[b]; });
  if (timeline == nullptr) {
    predict_new_times(model, points, others, times, job, result);
    return result;
  }
  const auto target = [&](Index i) {
    return TimePredictor::Target{others[i], 0, times[others[i]]};
  };
  predict_in_time(*timeline, points, length(others), target, job, result);
  return result;
}

// Each point is predicted by the rank whose region it is in.
Prediction predict_on_ranks(const Model::Impl& model, const Sites& points, const Job& job) {
  const Partition& partition = *model.partition;
  checked_replicates(model, points);  // While the rows have the caller's numbers.
  const TableLayout layout(points, {}, partition.team());
  if (!layout.has_rows()) return allocate(0, model.replicates(), job);
  Matrix table = layout.pack(points, {});
  Delivery delivery(partition.owners(layout.sites(table).coordinates), partition.team());
  table = delivery.send(table);
  const bool has_own = layout.has(&Sites::replicate) || layout.has(&Sites::time);
  Prediction result = (has_own ? predict_long : predict_wide)(model, layout.sites(table), job);
  for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
    result.*member = delivery.send_back(result.*member);
  return result;
}

// On the transformed scale, where it is normal.
Prediction predict_latent(const Model::Impl& model, const Sites& points, const Context& context) {
  const Team& team = model.partition->team();
  Prediction result;
  team.together([&] {
    const Context own = with_own_gpu(context, team);
    const Job job(own);
    // A rank without points need not say what shape they would have.
    const bool is_absent = team.rank_in_node() >= 0 && points.coordinates.rows() == 0;
    if (!is_absent) model.check(points, is_long(points) ? 1 : model.replicates());
    result = team.is_alone() && !is_absent
                 ? (is_long(points) ? predict_long : predict_wide)(model, points, job)
                 : predict_on_ranks(model, points, job);
    require_finite_result(result.mean, "the prediction");
    require_finite_result(result.sd_obs, "the prediction");
  });
  return result;
}

}  // namespace

Prediction Model::predict(const Sites& points, const Context& context) const {
  Prediction latent = predict_latent(*impl_, points, context);
  const Job job(context);
  return data_moments(impl_->warp, std::move(latent));
}

Predictive Model::predictive(const Sites& points, const Context& context) const {
  return Predictive(std::make_shared<Predictive::Impl>(
      Predictive::Impl{predict_latent(*impl_, points, context), impl_->warp}));
}

}  // namespace mrts
