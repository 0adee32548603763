#include "posterior/latent_rows.hpp"

#include "core/checks.hpp"
#include "observation/indirect.hpp"

namespace mrts {
namespace {

Observations on_latent_scale(const Process& process, const ObservationModel& observation,
                             Observations data, Warped& warped) {
  const Covariance& covariance = process.covariance;
  require(!data.has_correlated_errors() || !covariance.has_field(),
          "a model with a fine-scale term cannot take a noise_covariance");
  if (covariance.dense_rows > 0 && covariance.error == 0 && observation.family == Family::normal)
    require_distinct_sites(data, covariance.frame.is_sphere);
  warped = observation.transform(data);
  require(warped.censored == 0 || !covariance.terms.empty(),
          "{} values are censored, or zero under a transform, and that needs a model with a "
          "fine-scale term",
          warped.censored);
  data.subtract(process.effects.centre);
  for (Group& group : data.groups) {
    group.covariates = process.effects.design.columns(group.sites, std::move(group.covariates));
    start_pseudo_observations({0, covariance.variance()}, group);
  }
  return data;
}

}  // namespace

LatentRows::LatentRows(const Process& process, const ObservationModel& observation,
                       Observations data, const Job& job)
    : process_(process),
      job_(job),
      rows_(on_latent_scale(process, observation, std::move(data), warped_), job) {
  rows_.set_prior(process.effects.prior);
  if (!process.covariance.terms.empty() || process.merges_copies) order();
  if (process.merges_copies) rows_.merge_repeats();
}

void LatentRows::order() {
  if (rows_.is_ordered()) return;
  rows_.order_by(process_.covariance.for_ordering());
  rows_.find_repeats();
}

void LatentRows::settle(Index most_sweeps) {
  if (!is_indirect()) return;
  indirect_deviance_ = Propagation(rows_, job_)
                           .settle(process_, most_sweeps,
                                   process_.effects.given_beta(process_.covariance.variance()));
}

double LatentRows::deviance(const Sums& sums) const {
  const double v = process_.covariance.variance();
  const double latent = is_indirect() ? indirect_deviance_
                        : v > 0 ? CoefficientPosterior(sums, process_.effects.factor, v).deviance()
                                : 0;
  return latent - 2 * warped_.log_jacobian;
}

}  // namespace mrts
