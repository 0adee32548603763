#include "time/simulation.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "predict/marginals.hpp"
#include "predict/restorer.hpp"
#include "time/autoregression.hpp"
#include "time/timeline.hpp"

namespace mrts {
namespace {

// So that no two seeds share draws.
constexpr std::uint64_t kSeedsApart = 0xD1B54A32D192ED03;

// Each time is a replicate of its own: the fitted one, or a new one.
Matrix time_by_time(const Model& model, const Sites& points, const SimulationOptions& options,
                    const Context& context) {
  const NumberedTimes table(points, *Team::alone());
  const std::vector<std::vector<Index>> rows = rows_by_replicate(table.sites, 0);
  const std::vector<Index> fitted = model.impl().replicates_at(table.times);
  Matrix draws(points.coordinates.rows(), options.draws);
  for (Index t = 0; t < length(rows); ++t) {
    SomeSites some(points, rows[t]);
    some.sites.time = {};
    const SimulationOptions own{options.draws, options.seed + kSeedsApart * t,
                                options.conditional && fitted[t] >= 0,
                                std::max<Index>(fitted[t], 0), options.with_noise};
    place_rows(model.simulate(some.sites, own, context), rows[t], draws);
  }
  return draws;
}

Matrix from_weights(const Model::Impl& fitted, const Sites& points,
                    const SimulationOptions& options, const Job& job) {
  Model::Impl model = fitted;
  model.scales = {};
  const NumberedTimes table(points, *Team::alone());
  const Restorer restorer(model, points, 0, points.coordinates.rows(), job);
  const Matrix trend = product(
      restorer.covariates(), model.groups.front()->coefficients.block(0, 0, model.covariates(), 1));
  const Matrix functions = evaluate_in_blocks(
      *prepare_functions(model.parameters.basis, points.coordinates, job).evaluator,
      points.coordinates, job);
  Random random(options.seed);
  const std::vector<Matrix> weights =
      model.autoregression->draw(table.times, options.draws, options.conditional, random);
  const std::vector<std::vector<Index>> rows = rows_by_replicate(table.sites, 0);
  const std::vector<Index> replicates = fitted.replicates_at(to_vector(points.time));
  Matrix draws(functions.rows(), options.draws);
  for (Index t = 0; t < length(rows); ++t)
    place_rows(product(select_rows(functions, rows[t]), weights[t]), rows[t], draws);
  for_each_entry(draws, [&](Index i, Index j) {
    const Index t = options.conditional ? replicates[i] : -1;
    const double drawn = trend(i, 0) + draws(i, j);
    const double factor = restorer.factor_at_size(i, t < 0 ? 1 : fitted.scales.factor(t), 0);
    double value = restorer.value(i, 0, 0, t < 0 ? drawn : fitted.scales.restore(t, drawn));
    if (options.with_noise)
      value += std::sqrt(restorer.error_variance(i, value, factor)) * random.normal();
    draws(i, j) = model.warp.inverse(value);
  });
  return draws;
}

}  // namespace

// The field in time gives the draws their dependence. They are then moved and stretched to the
// model's own means and variances, which know the scales and the stations as well.
Matrix simulate_at_times(const Model& model, const Sites& points, const SimulationOptions& options,
                         const Context& context) {
  if (model.impl().autoregression) return from_weights(model.impl(), points, options, Job(context));
  const Timeline* timeline = model.impl().timeline.get();
  if (timeline == nullptr) return time_by_time(model, points, options, context);
  const Matrix coordinates = side_by_side(points.coordinates, points.time);
  Sites in_time = points;
  in_time.coordinates = coordinates;
  in_time.time = {};
  SimulationOptions own = options;
  own.replicate = 0;
  if (!options.conditional) return Model(timeline->field).simulate(in_time, own, context);

  auto field = std::make_shared<Model::Impl>(*timeline->field);
  field->warp = {};
  field->local = {};
  const Model plain(std::move(field));
  own.with_noise = false;
  Matrix draws = plain.simulate(in_time, own, context);
  const Prediction drawn = plain.predict(in_time, context);
  const Prediction wanted = model.predictive(points, context).impl().latent;
  Random random(options.seed + kSeedsApart);
  for_each_entry(draws, [&](Index i, Index j) {
    const double sd = wanted.sd(i, 0);
    double value = wanted.mean(i, 0);
    if (drawn.sd(i, 0) > 0) value += (draws(i, j) - drawn.mean(i, 0)) * sd / drawn.sd(i, 0);
    if (options.with_noise)
      value += std::sqrt((wanted.sd_obs(i, 0) - sd) * (wanted.sd_obs(i, 0) + sd)) * random.normal();
    draws(i, j) = model.impl().warp.inverse(value);
  });
  return draws;
}

}  // namespace mrts
