#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"
#include "time/autoregression.hpp"
#include "time/timeline.hpp"

namespace mrts {

void describe_parameters(const Parameters& parameters, const Warp& warp, FitSummary& summary) {
  const Covariance& covariance = parameters.covariance;
  summary.k = parameters.basis.size();
  summary.rank = std::min(parameters.factor.cols(), summary.k);
  summary.variance = covariance.white + covariance.error;
  summary.noise_variance = covariance.error;
  summary.matern_terms = covariance.terms;
  summary.anisotropy = covariance.anisotropy;
  summary.principal_axes = covariance.principal_axes();
  summary.transform = warp.kind();
  summary.power = warp.power();
  summary.shift = warp.shift();
}

bool has_covariates_for_categories(const Names& names) {
  Index needed = 0;
  for (const Category& category : names.categories) {
    if (category.classes.size() < 2) return false;
    needed += length(category.classes) - 1;
  }
  return needed <= length(names.covariates);
}

Group Conditioned::unexplained(const std::vector<Index>& rows) const {
  Group some = data.subset(rows);
  if (!exact.explained.empty()) add_scaled(-1, select_rows(exact.explained, rows), some.values);
  return some;
}

Conditioned Conditioned::select(const std::vector<Index>& columns,
                                std::vector<Index> numbers) const {
  const auto chosen = [&](const Matrix& all) {
    return all.cols() == 0 ? Matrix() : select_cols(all, columns);
  };
  Group some = data.select(columns);
  some.replicates = std::move(numbers);
  return {std::move(some),
          chosen(coefficients),
          spread,
          {chosen(exact.weights), chosen(exact.explained), exact.order},
          share};
}

Index Model::Impl::replicates() const {
  Index total = 0;
  for (const auto& group : groups) total += group->coefficients.cols();
  return total;
}

void Model::Impl::check(const Sites& sites, Index columns) const {
  const Frame& frame = parameters.covariance.frame;
  const bool is_in_time = sites.coordinates.cols() > parameters.basis.dimension();
  parameters.basis.impl().check(is_in_time ? frame.places(sites.coordinates) : sites.coordinates,
                                "points");
  check_shapes(sites, columns);
  require(sites.time.empty() || !summary.times.empty(),
          "the model was fitted without times, so it cannot predict at one");
  if (sites.coordinates.empty()) return;
  const bool supplied = summary.mean == Mean::supplied;
  require(supplied != sites.mean.empty(), "{}",
          supplied ? "the model was fitted with a supplied mean; give it at these points too"
                   : "the model has a mean of its own; leave Sites::mean empty");
  const Index given = sites.covariates.empty() ? 0 : sites.covariates.cols();
  require(given == covariates(), "the model has {} covariates, and {} are given at these points",
          covariates(), given);
  require(summary.has_known_errors ? sites.relative_variance.empty() : sites.error_sd.empty(), "{}",
          summary.has_known_errors
              ? "the model was fitted with error_sd; give that, not relative_variance"
              : "the model was not fitted with error_sd");
}

std::vector<Index> Model::Impl::replicates_at(const std::vector<double>& times) const {
  std::map<double, Index> numbers;
  for (Index t = 0; t < length(summary.times); ++t) numbers.try_emplace(summary.times[t], t);
  std::vector<Index> found(times.size(), -1);
  for (Index i = 0; i < length(times); ++i) {
    if (const auto entry = numbers.find(times[i]); entry != numbers.end()) found[i] = entry->second;
  }
  return found;
}

void Model::Impl::set_dynamics(std::shared_ptr<const Timeline> in_time,
                               std::shared_ptr<const Autoregression> of_weights) {
  autoregression = std::move(of_weights);
  summary.weight_duration = autoregression ? autoregression->duration : 0;
  timeline = std::move(in_time);
  summary.dynamics = timeline || autoregression ? Dynamics::autoregressive : Dynamics::none;
  summary.smooths_in_time = autoregression || (timeline && timeline->smooths);
  summary.stations = timeline ? timeline->stations.count() : 0;
  summary.time_noise_variance = timeline ? timeline->field->parameters.covariance.error : 0;
  summary.time_terms.clear();
  if (!timeline) return;
  const Covariance& covariance = timeline->field->parameters.covariance;
  for (Index t = 0; t < length(covariance.terms); ++t) {
    const auto& [smoothness, variance, range] = covariance.terms[t];
    summary.time_terms.push_back({smoothness, variance, range, covariance.durations[t]});
  }
}

void Model::Impl::set_scales(ReplicateScales of_replicates, LocalScale of_places) {
  scales = std::move(of_replicates);
  local = std::move(of_places);
  summary.replicate_scales = to_vector(scales.factors);
  if (!local.is_constant()) summary.local_scale = {std::exp(local.least), std::exp(local.greatest)};
}

double Model::Impl::scaled_variance(double of_field) const {
  return of_field +
         (local.known_error > 0 ? 0 : parameters.covariance.error * mean_relative_variance);
}

Model::Model(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

Model Model::select(const std::vector<Index>& replicates) const {
  const Visit visit;
  require(!replicates.empty(), "select at least one replicate");
  auto model = std::make_shared<Impl>(*impl_);
  model->names.replicates.clear();
  model->summary.times.clear();
  model->groups.clear();
  std::vector<std::vector<Index>> new_numbers(this->replicates());
  for (Index i = 0; i < length(replicates); ++i) {
    const Index t = replicates[i];
    require(t >= 0 && t < length(new_numbers), "there is no replicate {}; the model has 0 to {}", t,
            length(new_numbers) - 1);
    new_numbers[t].push_back(i);
    if (!names().replicates.empty()) model->names.replicates.push_back(names().replicates[t]);
    if (!summary().times.empty()) model->summary.times.push_back(summary().times[t]);
  }
  model->set_scales(impl_->scales.select(replicates), impl_->local);
  for (const auto& group : impl_->groups) {
    const Group& data = group->data;
    std::vector<Index> columns;
    std::vector<Index> numbers;
    for (Index j = 0; j < length(data.replicates); ++j) {
      const std::vector<Index>& wanted = new_numbers[data.replicates[j]];
      columns.insert(columns.end(), wanted.size(), j);
      numbers.insert(numbers.end(), wanted.begin(), wanted.end());
    }
    if (columns.empty()) continue;
    model->groups.push_back(
        std::make_shared<Conditioned>(group->select(columns, std::move(numbers))));
  }
  return Model(std::move(model));
}

Matrix Model::covariance(MatrixView a, MatrixView b, const Context& context) const {
  const Job job(context);
  basis().impl().check(a, "a");
  basis().impl().check(b, "b");
  job.require_memory(bytes_of(a.rows(), b.rows()),
                     fmt::format("a {} × {} covariance matrix", a.rows(), b.rows()),
                     "ask for it in blocks");
  const Parameters& parameters = impl_->parameters;
  Matrix result = product(evaluate_combination(basis(), parameters.factor, a, job),
                          evaluate_combination(basis(), parameters.factor, b, job).transposed());
  if (const Covariance& covariance = parameters.covariance; covariance.has_field()) {
    const Matrix from = covariance.locate(a);
    const Matrix to = covariance.locate(b);
    const Kernel kernel = covariance.kernel();
    const auto factors = [&](MatrixView points) {
      Matrix all = impl_->local.at(points, job);
      for (Index i = 0; i < all.rows(); ++i)
        all(i, 0) = impl_->local.factor(impl_->scaled_variance(kernel.variance), all(i, 0));
      return all;
    };
    const Matrix at_a = factors(a);
    const Matrix at_b = factors(b);
    for_each_entry(result, [&](Index i, Index j) {
      result(i, j) += at_a(i, 0) * at_b(j, 0) *
                      covariance_at(kernel, std::sqrt(squared_distance(from, i, to, j)), 0);
    });
  }
  require_finite_result(result, "the covariance");
  return result;
}

Matrix Model::local_scale(MatrixView points, const Context& context) const {
  const Job job(context);
  basis().impl().check(points, "points");
  return impl_->local.at(points, job);
}

const Basis& Model::basis() const {
  return impl_->parameters.basis;
}

Matrix Model::weight_covariance() const {
  const Visit visit;
  Matrix factor = impl_->parameters.factor;
  basis().impl().publish_coefficients(factor);
  return gram(factor.transposed());
}

Matrix Model::weights() const {
  const Visit visit;
  Matrix weights(basis().size(), replicates());
  for (const auto& group : impl_->groups) {
    for (Index j = 0; j < group->coefficients.cols(); ++j) {
      copy(group->coefficients.block(impl_->covariates(), j, weights.rows(), 1),
           weights.col_block(group->data.replicates[j], 1));
    }
  }
  if (const ReplicateScales& scales = impl_->scales; scales.has_changed_rows()) {
    // Replicates have levels only where the first function is the constant.
    for (Index t = 0; t < weights.cols(); ++t) {
      scale(weights.col_block(t, 1), scales.factor(t));
      weights(0, t) += (1 - scales.factor(t)) * scales.levels(t, 0);
    }
  }
  basis().impl().publish_coefficients(weights);
  return weights;
}

Index Model::replicates() const {
  return impl_->replicates();
}

const Names& Model::names() const {
  return impl_->names;
}

const FitSummary& Model::summary() const {
  return impl_->summary;
}

}  // namespace mrts
