#include "convert.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "model/model_impl.hpp"

using namespace mrts;
using namespace mrts::c;

namespace {

thread_local std::vector<std::string> last_warnings;

Predictive predictive_at(const Model& model, const Sites& points, const Context& context) {
  Predictive result = model.predictive(points, context);
  last_warnings = result.warnings();
  return result;
}

// Calls `work(model, points, columns of a result)`.
template <class Work>
mrts_status at_points(const mrts_model* model, const mrts_sites* points, const Work& work) {
  keep_warnings({});
  return with_model(model, [&](const Model& fitted) {
    const GivenRows rows = to_rows(points, fitted.names());
    work(fitted, rows.sites, is_long(rows.sites) ? 1 : fitted.replicates());
  });
}

using Part = Matrix (Predictive::*)(double) const;

mrts_status part_at_points(const mrts_model* model, const mrts_sites* points, Part part,
                           double argument, const mrts_context* context,
                           const mrts_matrix& result) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index cols) {
    const MutableMatrixView target =
        destination(result, where.coordinates.rows(), cols, "the result");
    deliver((predictive_at(fitted, where, to_context(context)).*part)(argument), target);
  });
}

mrts_status part_of(const mrts_predictive* predictive, Part part, double argument,
                    const mrts_matrix& result) {
  return guarded([&] {
    const auto& [all, rows, cols] = required(predictive, "predictive");
    const MutableMatrixView target = destination(result, rows, cols, "the result");
    deliver((all.*part)(argument), target);
  });
}

}  // namespace

Prediction mrts::c::predict_and_warn(const Model& model, const Sites& points,
                                     const Context& context) {
  // Only a transform has a ceiling to warn of, and a Predictive doubles the memory.
  if (model.summary().transform != Transform::none)
    return predictive_at(model, points, context).moments(context);
  Prediction result = model.predict(points, context);
  last_warnings = extrapolation_warnings(model, points);
  return result;
}

void mrts::c::keep_warnings(std::vector<std::string> warnings) {
  last_warnings = std::move(warnings);
}

const char* mrts_last_warning(int64_t index) {
  return index >= 0 && index < length(last_warnings) ? last_warnings[index].c_str() : nullptr;
}

mrts_status mrts_model_predict(const mrts_model* model, const mrts_sites* points,
                               const mrts_context* context, mrts_matrix mean, mrts_matrix sd,
                               mrts_matrix sd_obs) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index cols) {
    const PredictionDestination target(mean, sd, sd_obs, where.coordinates.rows(), cols);
    target.take(predict_and_warn(fitted, where, to_context(context)));
  });
}

mrts_status mrts_model_quantile(const mrts_model* model, const mrts_sites* points,
                                double probability, const mrts_context* context,
                                mrts_matrix quantile) {
  return part_at_points(model, points, &Predictive::quantile, probability, context, quantile);
}

mrts_status mrts_model_exceedance(const mrts_model* model, const mrts_sites* points, double level,
                                  const mrts_context* context, mrts_matrix chance) {
  return part_at_points(model, points, &Predictive::exceedance, level, context, chance);
}

mrts_status mrts_model_predictive(const mrts_model* model, const mrts_sites* points,
                                  const mrts_context* context, mrts_predictive** predictive) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index cols) {
    mrts_predictive*& result = required(predictive, "the result");
    result = new mrts_predictive{predictive_at(fitted, where, to_context(context)),
                                 where.coordinates.rows(), cols};
  });
}

mrts_status mrts_predictive_moments(const mrts_predictive* predictive, const mrts_context* context,
                                    mrts_matrix mean, mrts_matrix sd, mrts_matrix sd_obs) {
  return guarded([&] {
    const auto& [all, rows, cols] = required(predictive, "predictive");
    const PredictionDestination target(mean, sd, sd_obs, rows, cols);
    target.take(all.moments(to_context(context)));
  });
}

mrts_status mrts_predictive_quantile(const mrts_predictive* predictive, double probability,
                                     mrts_matrix quantile) {
  return part_of(predictive, &Predictive::quantile, probability, quantile);
}

mrts_status mrts_predictive_exceedance(const mrts_predictive* predictive, double level,
                                       mrts_matrix chance) {
  return part_of(predictive, &Predictive::exceedance, level, chance);
}

void mrts_predictive_free(mrts_predictive* predictive) {
  delete predictive;
}

mrts_status mrts_model_average(const mrts_model* model, const mrts_sites* points,
                               mrts_matrix weights, mrts_matrix areas, const mrts_context* context,
                               mrts_matrix mean, mrts_matrix sd) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index cols) {
    const WarnedAverages found = whole(fitted).average_with_warnings(
        where, to_view(weights), to_view(areas), to_context(context));
    const MutableMatrixView means = destination(mean, found.mean.rows(), cols, "mean");
    const MutableMatrixView sds = destination(sd, found.mean.rows(), cols, "sd");
    deliver(found.mean, means);
    deliver(found.sd, sds);
    last_warnings = found.warnings;
  });
}

mrts_status mrts_model_simulate(const mrts_model* model, const mrts_sites* points,
                                const mrts_simulation_options* options, const mrts_context* context,
                                mrts_matrix draws) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index /*cols*/) {
    SimulationOptions chosen = to_simulation_options(options);
    chosen.draws = draws.cols;
    const MutableMatrixView target =
        destination(draws, where.coordinates.rows(), draws.cols, "draws");
    deliver(whole(fitted).simulate(where, chosen, to_context(context)), target);
    last_warnings = extrapolation_warnings(fitted, where);
  });
}

mrts_status mrts_model_map_opacity(const mrts_model* model, const mrts_sites* points,
                                   const mrts_context* context, mrts_matrix opacity) {
  return at_points(model, points, [&](const Model& fitted, const Sites& where, Index cols) {
    const MutableMatrixView target =
        destination(opacity, where.coordinates.rows(), cols, "opacity");
    deliver(map_opacity(fitted, where, to_context(context)), target);
  });
}
