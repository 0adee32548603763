#include "predict/predictor.hpp"

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

std::vector<Matrix> means_and_spreads(const SharedGroups& groups) {
  std::vector<Matrix> coefficients;
  coefficients.reserve(groups.size());
  for (const auto& group : groups)
    coefficients.push_back(side_by_side(group->coefficients, group->spread));
  return coefficients;
}

std::unique_ptr<Backend> backend_for_kriging(const Parameters& parameters,
                                             const SharedGroups& groups, Index points,
                                             const Job& job) {
  Cost kriging;
  for (const auto& group : groups)
    kriging += kriging_cost(points, parameters.covariance.terms.empty() ? 0 : group->data.rows());
  const Basis::Impl& basis = parameters.basis.impl();
  expect_work(job, {kriging, basis.cost(basis.size(), points, job.context().summation)});
  return select_backend(job, kriging);
}

}  // namespace

// A single group has its columns evaluated directly. Several share the functions themselves.
SmoothFields::SmoothFields(const Basis& basis, std::vector<Matrix> coefficients, MatrixView points,
                           const Job& job)
    : coefficients_(std::move(coefficients)) {
  const Matrix& only = coefficients_.front();
  const Index k = basis.size();
  functions_ = prepare_functions(
      basis, points, job,
      coefficients_.size() == 1 ? std::optional(only.row_block(only.rows() - k, k)) : std::nullopt);
}

Matrix SmoothFields::prepare(MatrixView points) const {
  Matrix values(points.rows(), functions_.evaluator->size());
  if (!values.empty()) functions_.evaluator->evaluate(points, values);
  return values;
}

Matrix SmoothFields::evaluate(Index group, const Matrix& prepared, MatrixView covariates) const {
  const Matrix& coefficients = coefficients_[group];
  const Index p = covariates.cols();
  const bool single = coefficients_.size() == 1;
  Matrix fields = single ? prepared : Matrix(prepared.rows(), coefficients.cols());
  if (!single) add_tall_product(1, prepared, coefficients.row_block(p, prepared.cols()), fields);
  if (p > 0) add_tall_product(1, covariates, coefficients.row_block(0, p), fields);
  return fields;
}

Matrix SmoothFields::packed_residuals(Index group, const Group& data) const {
  Matrix residuals = evaluate(group, prepare(data.sites), data.covariates);
  scale(residuals, -1);
  add_scaled(1, data.values, residuals.col_block(0, data.values.cols()));
  return pack(residuals);
}

ExactField::ExactField(const Covariance& covariance, const Conditioned& group, MatrixView points)
    : locator_(covariance, group.data.sites), replicates_(group.coefficients.cols()) {
  if (group.exact.weights.empty()) return;
  const Team& team = group.share->team();
  const std::vector<Index> own = group.share->own(group.data.rows());
  sums_.emplace(covariance.kernel(), locator_(select_rows(group.data.sites, own)),
                team.is_alone() ? Matrix() : locator_(points), group.exact.order, team);
  sums_->set_weights(select_rows(group.exact.weights, own));
}

Matrix ExactField::at(MatrixView located) const {
  return sums_ ? sums_->at(located) : Matrix(located.rows(), replicates_);
}

Predictor::Predictor(const Parameters& parameters, const SharedGroups& groups, MatrixView points,
                     const Job& job)
    : parameters_(parameters),
      groups_(groups),
      job_(job),
      backend_(backend_for_kriging(parameters, groups, points.rows(), job)),
      fields_(parameters.basis, means_and_spreads(groups), points, job),
      nearby_(groups.size()) {
  if (!parameters.covariance.has_field()) return;
  groups.front()->share->team().for_each(length(groups), [&](Index g) {
    if (groups[g]->data.rows() == 0) return;
    ExactField exact(parameters.covariance, *groups[g], points);
    const Group& data = groups[g]->data;
    NearbySites sites(parameters.covariance, exact.locator()(data.sites),
                      data.errors(parameters.covariance.error), *groups[g]->share,
                      !groups[g]->exact.weights.empty());
    nearby_[g] = std::make_unique<Nearby>(Nearby{std::move(exact), std::move(sites)});
  });
}

Index Predictor::block_rows(Index rows) const {
  Index columns = fields_.prepared_columns();
  for (const auto& group : groups_)
    columns = std::max(columns, group->coefficients.cols() + group->spread.cols());
  // Scattered points share few neighbours, and each of those needs its own row of fields.
  constexpr Index kRowsPerPoint = 2;
  const bool has_field = parameters_.covariance.has_field();
  return job_.block_rows(
      rows, has_field ? bytes_of(kRowsPerPoint, columns + kLanes) : bytes_of(1, columns));
}

// Kriges each column's residuals from the neighbours, and returns the variance that is left of ξ.
// In the columns of the spread, that takes away what the neighbours make up for.
Matrix Predictor::add_fine_scale(Index group, MatrixView points, Matrix& fields) const {
  const Covariance& covariance = parameters_.covariance;
  Matrix variances(points.rows(), 1);
  if (!nearby_[group]) {
    fill(variances, covariance.field_variance());
    return variances;
  }
  const ExactField& exact = nearby_[group]->exact;
  const NearbySites& sites = nearby_[group]->sites;
  const Matrix targets = exact.locator()(points);
  add_scaled(1, exact.at(targets), fields.col_block(0, groups_[group]->coefficients.cols()));

  const auto krige_from = [&](Neighbourhoods neighbourhoods) {
    const std::vector<Index> used = neighbourhoods.compact();
    backend_->krige({covariance.kernel(), neighbourhoods, select_rows(sites.points(), used),
                     fields_.packed_residuals(group, groups_[group]->unexplained(used)), targets},
                    fields, variances);
  };
  parameters_.shares_neighbourhoods ? sites.share(targets, krige_from)
                                    : krige_from(sites.for_each(targets));
  return variances;
}

Matrix Predictor::predict(Index group, MatrixView points, const Matrix& prepared,
                          MatrixView covariates) const {
  const Index replicates = groups_[group]->coefficients.cols();
  Matrix fields = fields_.evaluate(group, prepared, covariates);
  Matrix variances = parameters_.covariance.has_field() ? add_fine_scale(group, points, fields)
                                                        : Matrix(points.rows(), 1);
  const MatrixView spread = fields.col_block(replicates, fields.cols() - replicates);
  for_each_entry(spread, [&](Index i, Index j) { variances(i, 0) += spread(i, j) * spread(i, j); });
  return side_by_side(fields.col_block(0, replicates), variances);
}

}  // namespace mrts
