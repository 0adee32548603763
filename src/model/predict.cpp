#include <fmt/format.h>

#include <algorithm>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/distribution.hpp"
#include "model/latent.hpp"
#include "mrts/matching.hpp"
#include "mrts/predictive.hpp"
#include "observation/domain.hpp"
#include "observation/predictive_impl.hpp"

namespace mrts {
namespace {

// `is_long` is the same on all ranks, even those without points.
Prediction predict_here(const Model::Impl& model, const Sites& points, bool is_long,
                        const Job& job) {
  Targets targets = targets_of(model, points);
  if (is_long && !targets.is_long) targets = {points.coordinates, points.covariates, {}, true};
  job.require_memory(
      3 * bytes_of(targets.rows(), targets.columns()),
      fmt::format("predicting {} replicates at {} points", targets.columns(), targets.rows()),
      "pass fewer points at a time");
  return latent_prediction(model, points, targets, model.posterior->marginals(targets, job), job);
}

// Each point is predicted by the rank whose region it is in.
Prediction predict_on_ranks(const Model::Impl& model, const Sites& points, const Job& job) {
  const Partition& partition = *model.partition;
  targets_of(model, points);  // It checks the rows while they have the caller's numbers.
  const TableLayout layout(points, {}, partition.team());
  const Matrix none(0, model.replicates);
  if (!layout.has_rows()) return {none, none, none};
  Matrix table = layout.pack(points, {});
  Delivery delivery(partition.owners(layout.sites(table).coordinates), partition.team());
  table = delivery.send(table);
  Prediction result = predict_here(model, layout.sites(table),
                                   layout.has(&Sites::replicate) || layout.has(&Sites::time), job);
  for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
    result.*member = delivery.send_back(result.*member);
  return result;
}

Predictive::Impl predict_latent(const Model::Impl& model, const Sites& points,
                                const Context& context) {
  const Team& team = model.partition->team();
  const ObservationModel& observation = model.observation;
  Prediction result;
  Matrix sizes;
  team.together([&] {
    const Context own = with_own_gpu(context, team);
    const Job job(own);
    // A rank without points need not say what shape they would have.
    const bool is_absent = team.is_of_ranks() && points.coordinates.rows() == 0;
    const Index columns = is_long(points) ? 1 : model.replicates;
    if (!is_absent) model.check(points, columns);
    sizes = sizes_to_predict(observation.family, points, columns);
    result = team.is_alone() && !is_absent ? predict_here(model, points, is_long(points), job)
                                           : predict_on_ranks(model, points, job);
    require_finite_result(result.mean, "the prediction");
    require_finite_result(result.sd_obs, "the prediction");
  });
  return {std::move(result), observation.warp, observation.family, std::move(sizes)};
}

std::vector<std::string> ceiling_warnings(const Warp& warp, const Matrix& means) {
  const auto count = std::count(means.data(), means.data() + means.size(), warp.highest_mean());
  if (count == 0) return {};
  return {
      fmt::format("{} predictions reach the ceiling of {:.4g}, far above all the data, and are "
                  "held there; under a "
                  "transform a covariate or a trend grows ever faster beyond its range, so "
                  "transform the covariate too",
                  count, warp.ends().greatest)};
}

}  // namespace

Prediction Model::predict(const Sites& points, const Context& context) const {
  Predictive::Impl found = predict_latent(*impl_, points, context);
  const Job job(context);
  return std::move(found).moments();
}

Predictive Model::predictive(const Sites& points, const Context& context) const {
  Predictive::Impl found = predict_latent(*impl_, points, context);
  found.warnings = ceiling_warnings(found.warp, found.latent.mean);
  for (std::string& warning : extrapolation_warnings(*this, points))
    found.warnings.push_back(std::move(warning));
  return Predictive(std::make_shared<Predictive::Impl>(std::move(found)));
}

}  // namespace mrts
