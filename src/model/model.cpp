#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "covariance/whitening.hpp"
#include "geometry/maximin.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

Group without_rows(std::vector<Index> replicates, Index dimension, Index covariates) {
  const Index count = length(replicates);
  return {
      std::move(replicates), Matrix(0, dimension), Matrix(0, count), Matrix(0, covariates), {}, {}};
}

}  // namespace

void describe_parameters(const Parameters& parameters, FitSummary& summary) {
  const Covariance& covariance = parameters.covariance;
  summary.k = parameters.basis.size();
  summary.rank = std::min(parameters.factor.cols(), summary.k);
  summary.variance = covariance.white + covariance.error;
  summary.noise_variance = covariance.error;
  summary.matern_terms = covariance.terms;
  summary.anisotropy = covariance.anisotropy;
}

Sums sums_for(const Basis& basis, const std::vector<Group>& groups, MatrixView sites,
              const Covariance& covariance, const Job& job, FitSummary* summary) {
  const auto [backend, reason] = basis.impl().backend_for(basis.size(), sites.rows(), job);
  if (summary != nullptr) {
    summary->device = backend->device();
    summary->device_reason = reason;
  }
  return whitened_sums(groups, covariance, *basis.impl().evaluator(*backend, sites), job);
}

std::vector<std::shared_ptr<const Conditioned>> condition_groups(const Parameters& parameters,
                                                                 const Sums& sums,
                                                                 const std::vector<Group>& groups) {
  const Posterior posterior(sums, parameters.factor, parameters.covariance.variance());
  const Index p = sums.covariates;
  const Matrix& extra = parameters.estimation_spread;
  std::vector<std::shared_ptr<const Conditioned>> result;
  for (Index g = 0; g < length(sums.groups); ++g) {
    const Matrix joint = posterior.joint_spread(g);
    const Index skipped = parameters.counts_beta_error ? 0 : posterior.beta_spread().cols();
    Matrix spread = side_by_side(joint.col_block(skipped, joint.cols() - skipped),
                                 Matrix(joint.rows(), extra.cols()));
    if (!extra.empty())
      copy(extra, spread.block(p, spread.cols() - extra.cols(), extra.rows(), extra.cols()));
    result.push_back(std::make_shared<Conditioned>(Conditioned{
        parameters.covariance.has_field() && !groups.empty()
            ? groups[g].subset(maximin_rows(parameters.covariance.locate(groups[g].sites)))
            : without_rows(sums.groups[g].replicates, parameters.basis.dimension(), p),
        posterior.coefficients(g), std::move(spread)}));
  }
  return result;
}

Index Model::Impl::replicates() const {
  Index total = 0;
  for (const auto& group : groups) total += group->coefficients.cols();
  return total;
}

void Model::Impl::check(const Sites& sites, Index columns) const {
  parameters.basis.impl().check(sites.coordinates, "points");
  check_shapes(sites, columns);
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

Model::Model(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

Model Model::condition(const Sites& sites, MatrixView values, const Context& context) const {
  const Job job(context);
  Observations data(sites, values, 0);
  impl_->check(sites, values.cols());
  const Parameters& parameters = impl_->parameters;
  require(sites.noise_covariance.empty() || !parameters.covariance.has_field(),
          "a model with a fine-scale term cannot take a noise_covariance");
  require(!summary().has_known_errors || !sites.error_sd.empty(),
          "the model was fitted with error_sd; give it for these observations too");

  // β is a parameter, so its term is taken out of the data and put back into the result.
  const Index p = impl_->covariates();
  const Matrix beta(impl_->groups.front()->coefficients.block(0, 0, p, 1));
  data.subtract(impl_->centre);
  const Sums sums = sums_for(basis(), data.groups, data.sites(), parameters.covariance, job)
                        .without_covariates(beta);
  auto model = std::make_shared<Impl>(*impl_);
  model->names.replicates.clear();
  model->groups = condition_groups(parameters, sums, data.groups);
  for (auto& group : model->groups) {
    Conditioned full{group->data, Matrix(p + basis().size(), group->coefficients.cols()),
                     Matrix(p + basis().size(), group->spread.cols())};
    if (full.data.rows() == 0) full.data.covariates = Matrix(0, p);
    for (Index t = 0; t < full.coefficients.cols(); ++t)
      copy(beta, full.coefficients.block(0, t, p, 1));
    copy(group->coefficients, full.coefficients.row_block(p, basis().size()));
    copy(group->spread, full.spread.row_block(p, basis().size()));
    group = std::make_shared<Conditioned>(std::move(full));
  }
  return Model(std::move(model));
}

Model Model::select(const std::vector<Index>& replicates) const {
  require(!replicates.empty(), "select at least one replicate");
  auto model = std::make_shared<Impl>(*impl_);
  model->names.replicates.clear();
  model->groups.clear();
  std::vector<std::vector<Index>> new_numbers(this->replicates());
  for (Index i = 0; i < length(replicates); ++i) {
    const Index t = replicates[i];
    require(t >= 0 && t < length(new_numbers), "there is no replicate {}; the model has 0 to {}", t,
            length(new_numbers) - 1);
    new_numbers[t].push_back(i);
    if (!names().replicates.empty()) model->names.replicates.push_back(names().replicates[t]);
  }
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
        std::make_shared<Conditioned>(Conditioned{{numbers,
                                                   data.sites,
                                                   select_cols(data.values, columns),
                                                   data.covariates,
                                                   data.relative_variance,
                                                   {}},
                                                  select_cols(group->coefficients, columns),
                                                  group->spread}));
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
    for_each_entry(result, [&](Index i, Index j) {
      result(i, j) += covariance.field_covariance(std::sqrt(squared_distance(from, i, to, j)));
    });
  }
  require_finite_result(result, "the covariance");
  return result;
}

const Basis& Model::basis() const {
  return impl_->parameters.basis;
}

Matrix Model::weight_covariance() const {
  Matrix factor = impl_->parameters.factor;
  basis().impl().publish_coefficients(factor);
  return gram(factor.transposed());
}

Matrix Model::weights() const {
  Matrix weights(basis().size(), replicates());
  for (const auto& group : impl_->groups) {
    for (Index j = 0; j < group->coefficients.cols(); ++j) {
      copy(group->coefficients.block(impl_->covariates(), j, weights.rows(), 1),
           weights.col_block(group->data.replicates[j], 1));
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
