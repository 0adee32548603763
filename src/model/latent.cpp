#include "model/latent.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

Targets targets_of(const Model::Impl& model, const Sites& points) {
  const Index n = points.coordinates.rows();
  check_rows(points, all_indices(n));
  const auto of_replicate = [&](Index t) {
    return Occasion{t, model.times.empty() ? kNaN : model.times[t]};
  };
  Targets targets{points.coordinates, points.covariates, {}, is_long(points)};
  model.posterior->snap(targets);
  if (!targets.is_long) {
    for (Index t = 0; t < model.replicates; ++t) targets.occasions.push_back(of_replicate(t));
    return targets;
  }
  const MatrixView given = points.time.empty() ? points.replicate : points.time;
  const std::vector<double> distinct = to_vector(distinct_rows(given));
  for (Index i = 0; i < n; ++i) targets.own.push_back(find_time(distinct, given(i, 0)));
  if (points.time.empty()) {
    const Index asked = length(rows_by_replicate(points, 0));
    require(asked <= model.replicates, "there is no replicate {}; the model has 0 to {}", asked - 1,
            model.replicates - 1);
    for (const Index t : as_numbers(distinct)) targets.occasions.push_back(of_replicate(t));
  } else {
    for (const Index t : model.replicates_at(distinct))
      targets.occasions.push_back({t, distinct[targets.occasions.size()]});
  }
  return targets;
}

Prediction as_observed(const ObservationModel& observation, const Sites& points,
                       Marginals marginals) {
  const Matrix given = relative_variances(points, all_indices(marginals.mean.rows()));
  for_each_entry(marginals.mean, [&](Index i, Index t) {
    double& mean = marginals.mean(i, t);
    if (!points.mean.empty()) mean += entry_for(points.mean, i, t);
    mean = std::min(mean, observation.warp.highest_mean());
    const double relative = given.empty() ? observation.mean_relative_variance
                                          : observation.relative_variance(given(i, 0), mean);
    marginals.noise(i, t) = std::sqrt(marginals.variance(i, t) + relative * marginals.noise(i, t));
    marginals.variance(i, t) = std::sqrt(marginals.variance(i, t));
  });
  return {std::move(marginals.mean), std::move(marginals.variance), std::move(marginals.noise)};
}

Prediction latent_prediction(const Model::Impl& model, const Sites& points, const Targets& targets,
                             Marginals marginals, const Job& job) {
  model.calibration.apply(targets, model.observation.mean_relative_variance, job, marginals);
  return as_observed(model.observation, points, std::move(marginals));
}

}  // namespace mrts
