#include "backend/selection.hpp"
#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"

namespace mrts {
namespace {

SiteAverages average_by_site(const Observations& data) {
  const MatrixView sites = data.sites.coordinates;
  SiteAverages averages;
  averages.sites = distinct_rows(sites);
  averages.counts = Matrix(averages.sites.rows(), 1);
  averages.anomalies = Matrix(averages.sites.rows(), data.values.cols());
  const Matrix z = data.anomalies(0, sites.rows());
  for (Index i = 0; i < sites.rows(); ++i) {
    const Index site = find_row(averages.sites, sites, i);
    averages.counts(site, 0) += 1;
    add_scaled(1, z.row_block(i, 1), averages.anomalies.row_block(site, 1));
  }
  for_each_entry(averages.anomalies,
                 [&](Index i, Index t) { averages.anomalies(i, t) /= averages.counts(i, 0); });
  return averages;
}

}  // namespace

void Model::Impl::observe(const Observations& data, const Sums& sums) {
  weights = condition_weights(covariance_factor, summary.variance, sums);
  observed = fine_variance() > 0 ? average_by_site(data) : SiteAverages{};
}

void check_sites_for_model(const Sites& sites, const Model::Impl& model, Index replicates) {
  require_points(sites.coordinates, model.basis.dimension(), "points");
  const bool supplied = model.summary.mean == Mean::supplied;
  require(supplied != sites.mean.empty() || sites.coordinates.empty(), "{}",
          supplied ? "the model was fitted with a supplied mean; give it at these points too"
                   : "the model has a mean of its own; leave Sites::mean empty");
  check_supplied_mean(sites, replicates);
}

Model::Model(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}

Model Model::condition(const Sites& sites, MatrixView values, const Context& context) const {
  const Job job(context);
  Observations data = check_observations(sites, values);
  check_sites_for_model(sites, *impl_, values.cols());
  data.constant = summary().mean_value;

  const Basis::Impl& functions = basis().impl();
  const auto backend = functions.backend_for(functions.size(), values.rows(), job).backend;
  auto model = std::make_shared<Impl>(*impl_);
  model->names.replicates.clear();
  model->observe(data,
                 accumulate_sums(*functions.evaluator(*backend, sites.coordinates), data, job));
  return Model(std::move(model));
}

Model Model::select(const std::vector<Index>& replicates) const {
  require(!replicates.empty(), "select at least one replicate");
  auto model = std::make_shared<Impl>(*impl_);
  model->names.replicates.clear();
  for (const Index t : replicates) {
    require(t >= 0 && t < this->replicates(), "there is no replicate {}; the model has 0 to {}", t,
            this->replicates() - 1);
    if (!names().replicates.empty()) model->names.replicates.push_back(names().replicates[t]);
  }
  model->weights.mean = select_cols(impl_->weights.mean, replicates);
  if (model->fine_variance() > 0) {
    model->observed.anomalies = select_cols(impl_->observed.anomalies, replicates);
  }
  return Model(std::move(model));
}

Matrix Model::covariance(MatrixView a, MatrixView b, const Context& context) const {
  const Job job(context);
  require_points(a, basis().dimension(), "a");
  require_points(b, basis().dimension(), "b");
  job.require_memory(bytes_of(a.rows(), b.rows()),
                     fmt::format("a {} × {} covariance matrix", a.rows(), b.rows()),
                     "ask for it in blocks");
  const Basis::Impl& functions = basis().impl();
  const Matrix& factor = impl_->covariance_factor;
  const auto backend = functions.backend_for(factor.cols(), a.rows() + b.rows(), job).backend;
  const auto root = functions.combination(factor, *backend, a.rows() > b.rows() ? a : b);
  Matrix result =
      product(evaluate_in_blocks(*root, a, job), evaluate_in_blocks(*root, b, job).transposed());
  if (const double fine = impl_->fine_variance(); fine > 0) {
    for_each_entry(result, [&](Index i, Index j) {
      if (compare_rows(a, i, b, j) == 0) result(i, j) += fine;
    });
  }
  require_finite_result(result, "the covariance");
  return result;
}

const Basis& Model::basis() const {
  return impl_->basis;
}

Matrix Model::weight_covariance() const {
  Matrix factor = impl_->covariance_factor;
  basis().impl().publish_coefficients(factor);
  return gram(factor.transposed());
}

Matrix Model::weights() const {
  Matrix weights = impl_->weights.mean;
  basis().impl().publish_coefficients(weights);
  return weights;
}

Index Model::replicates() const {
  return impl_->weights.mean.cols();
}

const Names& Model::names() const {
  return impl_->names;
}

const FitSummary& Model::summary() const {
  return impl_->summary;
}

std::string_view to_string(Method /*method*/) {
  return "ml";
}

std::string_view to_string(Mean mean) {
  switch (mean) {
    case Mean::zero: return "zero";
    case Mean::supplied: return "supplied";
    case Mean::constant: break;
  }
  return "constant";
}

}  // namespace mrts
