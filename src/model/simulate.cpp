#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "model/latent.hpp"
#include "observation/counts.hpp"
#include "observation/domain.hpp"

namespace mrts {
namespace {

// Draws of the field on the transformed scale, and the distributions that say how much noise an
// observation adds to each row.
struct LatentDraws {
  Matrix fields;
  Prediction marginals;
};

// The calibrated mean plus the posterior's error, scaled as calibration scales its sd.
LatentDraws given_data(const Model::Impl& model, const Sites& points, const Targets& targets,
                       Index draws, Random& random, const Job& job) {
  Marginals marginals = model.posterior->marginals(targets, job);
  const Matrix uncalibrated = marginals.variance;
  LatentDraws result{model.posterior->error_draws(targets, uncalibrated, draws, random, job),
                     latent_prediction(model, points, targets, std::move(marginals), job)};
  for_each_entry(result.fields, [&](Index i, Index j) {
    const double factor =
        uncalibrated(i, 0) > 0 ? result.marginals.sd(i, 0) / std::sqrt(uncalibrated(i, 0)) : 0;
    result.fields(i, j) = result.marginals.mean(i, 0) + factor * result.fields(i, j);
  });
  return result;
}

// Of the process itself, with the local scale on ξ as in Model::covariance.
LatentDraws without_data(const Model::Impl& model, const Sites& points, const Targets& targets,
                         Index draws, Random& random, const Job& job) {
  PriorDraws prior = points.time.empty()
                         ? draw_process(model.posterior->at_one_time(), targets.places,
                                        targets.covariates, draws, random, job)
                         : model.posterior->prior_draws(targets, draws, random, job);
  const Matrix factors = model.calibration.on_process(
      targets.places, prior.variance, prior.noise * model.observation.mean_relative_variance, job);
  scale_rows(prior.parts.fine_scale, factors);
  Matrix fields = std::move(prior.parts).total();
  Marginals usual(targets.rows(), 1);
  for (Index i = 0; i < targets.rows(); ++i) {
    usual.mean(i, 0) = sum(fields.row_block(i, 1)) / static_cast<double>(draws);
    usual.noise(i, 0) =
        prior.noise * (model.calibration.knows_errors() ? 1 : factors(i, 0) * factors(i, 0));
  }
  if (!points.mean.empty())
    for_each_entry(fields, [&](Index i, Index j) { fields(i, j) += points.mean(i, 0); });
  return {std::move(fields), as_observed(model.observation, points, std::move(usual))};
}

}  // namespace

Matrix Model::simulate(const Sites& points, const SimulationOptions& options,
                       const Context& context) const {
  const Job job(context);
  const Index n = points.coordinates.rows();
  require(options.draws >= 1, "draws is {}; ask for at least one", options.draws);
  require(points.replicate.empty(),
          "choose the replicate to simulate with SimulationOptions::replicate");
  impl_->check(points, points.time.empty() ? replicates() : 1);
  job.require_memory(5 * bytes_of(n, options.draws),
                     fmt::format("{} draws at {} points", options.draws, n),
                     "ask for fewer draws at a time");
  Sites own = points;
  const std::vector<double> numbers(points.time.empty() ? n : 0,
                                    static_cast<double>(options.replicate));
  if (points.time.empty()) {
    require(options.replicate >= 0 && options.replicate < replicates(),
            "there is no replicate {}; the model has 0 to {}", options.replicate, replicates() - 1);
    own.replicate = numbers;
    for (MatrixView* part : {&own.mean, &own.trials, &own.exposure}) {
      if (part->cols() > 1) *part = part->col_block(options.replicate, 1);
    }
  }
  const Family family = impl_->observation.family;
  const Matrix sizes = sizes_to_predict(family, own, 1);
  if (n == 0) return {0, options.draws};

  Random random(options.seed);
  LatentDraws latent = (options.conditional ? given_data : without_data)(
      *impl_, own, targets_of(*impl_, own), options.draws, random, job);
  Matrix& fields = latent.fields;
  const Prediction& usual = latent.marginals;
  for_each_entry(fields, [&](Index i, Index j) {
    if (options.with_noise) {
      const double noise =
          (usual.sd_obs(i, 0) - usual.sd(i, 0)) * (usual.sd_obs(i, 0) + usual.sd(i, 0));
      fields(i, j) += std::sqrt(noise) * random.normal();
    }
    fields(i, j) = impl_->observation.warp.inverse(fields(i, j));
    if (family == Family::normal) return;
    fields(i, j) = options.with_noise ? draw_count(family, sizes(i, 0), fields(i, j), random)
                                      : sizes(i, 0) * fields(i, j);
  });
  require_finite_result(fields, "the simulation");
  return std::move(fields);
}

}  // namespace mrts
