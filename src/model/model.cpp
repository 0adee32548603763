#include <fmt/format.h>
#include <cmath>
#include <map>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "covariance/variogram.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"
#include "mrts/diagnostics.hpp"
#include "observation/domain.hpp"

namespace mrts {

void Model::Impl::check(const Sites& sites, Index columns) const {
  effects().basis.impl().check(sites.coordinates, "points");
  check_shapes(sites, columns);
  require(sites.time.empty() || !times.empty(),
          "the model was fitted or conditioned without times, so it cannot predict at one");
  if (sites.coordinates.empty()) return;
  check_parts_for(observation.family, sites);
  const bool supplied = observation.has_supplied_mean;
  require(supplied != sites.mean.empty(), "{}",
          supplied ? "the model was fitted with a supplied mean; give it at these points too"
                   : "the model has a mean of its own; leave Sites::mean empty");
  const Index given = sites.covariates.empty() ? 0 : sites.covariates.cols();
  require(given == effects().covariates(),
          "the model has {} covariates, and {} are given at these points", effects().covariates(),
          given);
  require(observation.has_error_sd ? sites.relative_variance.empty() : sites.error_sd.empty(), "{}",
          observation.has_error_sd
              ? "the model was fitted with error_sd; give that, not relative_variance"
              : "the model was not fitted with error_sd");
}

std::vector<Index> Model::Impl::replicates_at(const std::vector<double>& wanted) const {
  std::map<double, Index> numbers;
  for (const double time : wanted) numbers.try_emplace(time, Occasion::kNew);
  for (Index t = length(times) - 1; t >= 0; --t) {
    if (const auto entry = numbers.find(times[t]); entry != numbers.end()) entry->second = t;
  }
  std::vector<Index> found;
  found.reserve(wanted.size());
  for (const double time : wanted) found.push_back(numbers.at(time));
  return found;
}

Matrix coefficient_covariance(const Model& model) {
  const Visit visit;
  const Effects& effects = model.impl().posterior->coefficients();
  const MatrixView factor = effects.beta_error.row_block(0, effects.covariates());
  Matrix result = product(factor, factor.transposed());
  scale(result, model.impl().calibration.widening);
  return result;
}

void describe_trend(const Effects& effects, double widening, FitSummary& summary) {
  summary.mean_value = effects.centre.value;
  summary.coefficients.clear();
  for (Index j = 0; j < effects.covariates(); ++j) {
    summary.coefficients.push_back(
        {effects.beta(j, 0), std::sqrt(widening) * norm(effects.beta_error.row_block(j, 1))});
    summary.mean_value -= effects.beta(j, 0) * effects.centre.covariates(0, j);
  }
}

Model make_model(Model::Impl parts) {
  FitSummary& summary = parts.summary;
  const Effects& effects = parts.posterior->at_one_time().effects;
  const Covariance& covariance = parts.posterior->at_one_time().covariance;
  summary.k = effects.basis.size();
  summary.rank = std::min(effects.factor.cols(), summary.k);
  summary.variance = covariance.white + covariance.error;
  summary.noise_variance = covariance.error;
  summary.matern_terms.clear();
  for (const CovarianceTerm& term : covariance.terms) {
    if (term.shape == Shape::matern)
      summary.matern_terms.push_back({term.smoothness, term.variance, term.range});
  }
  // The caller's own keeps the words and the angles that it was given in.
  if (summary.fine_scale != FineScale::variogram)
    summary.variogram =
        Variogram::of(covariance, covariance.nugget(summary.has_known_errors)).text();
  summary.anisotropy = covariance.anisotropy;
  summary.principal_axes = covariance.principal_axes();

  const Warp& warp = parts.observation.warp;
  summary.transform = warp.kind();
  summary.power = warp.power();
  summary.shift = warp.shift();
  summary.family = parts.observation.family;
  if (const auto [low, high] = parts.observation.limits; low > -kInfinity || high < kInfinity)
    summary.limits = {low, high};

  const LocalScale& local = parts.calibration.local;
  summary.widening = parts.calibration.widening;
  summary.replicate_scales = to_vector(parts.calibration.sizes.factors);
  if (!local.is_constant()) summary.local_scale = {std::exp(local.least), std::exp(local.greatest)};

  summary.seasonal_scale = parts.calibration.seasonal.extremes();

  summary.times = parts.times;
  summary.dynamics = parts.posterior->has_dynamics() ? Dynamics::autoregressive : Dynamics::none;
  summary.weight_duration = summary.time_noise_variance = 0;
  summary.time_terms.clear();
  summary.stations = 0;
  summary.smooths_in_time = false;
  parts.posterior->describe(summary);
  return Model(std::make_shared<Model::Impl>(std::move(parts)));
}

Model::Model(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

Model Model::select(const std::vector<Index>& replicates) const {
  const Visit visit;
  require(!replicates.empty(), "select at least one replicate");
  Impl parts = *impl_;
  parts.names.replicates.clear();
  parts.times.clear();
  for (const Index t : replicates) {
    require(t >= 0 && t < impl_->replicates, "there is no replicate {}; the model has 0 to {}", t,
            impl_->replicates - 1);
    if (!names().replicates.empty()) parts.names.replicates.push_back(names().replicates[t]);
    if (!impl_->times.empty()) parts.times.push_back(impl_->times[t]);
  }
  parts.replicates = length(replicates);
  parts.posterior = parts.posterior->select(replicates);
  if (parts.posterior->has_dynamics()) {
    for (Index t = 0; t < impl_->replicates; ++t)
      parts.calibration.other_sizes.try_emplace(impl_->times[t], impl_->calibration.sizes.of(t));
  }
  if (Sizes& sizes = parts.calibration.sizes; sizes.differ())
    sizes.factors = select_rows(sizes.factors, replicates);
  return make_model(std::move(parts));
}

Matrix Model::covariance(MatrixView a, MatrixView b, const Context& context) const {
  const Job job(context);
  basis().impl().check(a, "a");
  basis().impl().check(b, "b");
  job.require_memory(bytes_of(a.rows(), b.rows()),
                     fmt::format("a {} × {} covariance matrix", a.rows(), b.rows()),
                     "ask for it in blocks");
  const Matrix factor = impl_->effects().typical_factor();
  Matrix result = product(evaluate_combination(basis(), factor, a, job),
                          evaluate_combination(basis(), factor, b, job).transposed());
  if (const Covariance& covariance = impl_->posterior->at_one_time().covariance;
      covariance.has_field()) {
    const Matrix from = covariance.locate(a);
    const Matrix to = covariance.locate(b);
    const Kernel kernel = covariance.kernel();
    const auto factors = [&](MatrixView points) {
      return impl_->calibration.on_process(
          points, kernel.variance, covariance.error * impl_->observation.mean_relative_variance,
          job);
    };
    const Matrix at_a = factors(a);
    const Matrix at_b = factors(b);
    for_each_entry(result, [&](Index i, Index j) {
      result(i, j) +=
          at_a(i, 0) * at_b(j, 0) *
          covariance_across(kernel, from.cols(), [&](Index c) { return from(i, c) - to(j, c); });
    });
  }
  require_finite_result(result, "the covariance");
  return result;
}

Matrix Model::local_scale(MatrixView points, const Context& context) const {
  const Job job(context);
  basis().impl().check(points, "points");
  return impl_->calibration.local.at(points, job);
}

const Basis& Model::basis() const {
  return impl_->effects().basis;
}

Matrix Model::weight_covariance() const {
  const Visit visit;
  Matrix factor = impl_->effects().typical_factor();
  basis().impl().publish_coefficients(factor);
  return gram(factor.transposed());
}

Matrix Model::weights() const {
  const Visit visit;
  Matrix weights = impl_->posterior->weights(replicates());
  basis().impl().publish_coefficients(weights);
  return weights;
}

Index Model::replicates() const {
  return impl_->replicates;
}

const Names& Model::names() const {
  return impl_->names;
}

const FitSummary& Model::summary() const {
  return impl_->summary;
}

}  // namespace mrts
