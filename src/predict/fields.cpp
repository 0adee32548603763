#include "predict/fields.hpp"

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

std::vector<Matrix> means_and_spreads(
    const std::vector<std::shared_ptr<const Conditioned>>& groups) {
  std::vector<Matrix> coefficients;
  coefficients.reserve(groups.size());
  for (const auto& group : groups)
    coefficients.push_back(side_by_side(group->coefficients, group->spread));
  return coefficients;
}

}  // namespace

// A single group has its columns evaluated directly. Several share the functions themselves.
SmoothFields::SmoothFields(const Basis& basis, std::vector<Matrix> coefficients, MatrixView points,
                           const Job& job)
    : coefficients_(std::move(coefficients)) {
  const Matrix& only = coefficients_.front();
  const bool single = coefficients_.size() == 1;
  backend_ =
      basis.impl().backend_for(single ? only.cols() : basis.size(), points.rows(), job).backend;
  evaluator_ =
      single ? basis.impl().combination(only.row_block(only.rows() - basis.size(), basis.size()),
                                        *backend_, points)
             : basis.impl().evaluator(*backend_, points);
}

Matrix SmoothFields::prepare(MatrixView points) const {
  Matrix values(points.rows(), evaluator_->size());
  if (!values.empty()) evaluator_->evaluate(points, values);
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

Index prediction_neighbours(const Covariance& covariance) {
  constexpr Index kNeighbours = 60;
  constexpr Index kRepeats = 12;  // White noise is seen only by observations at the point itself.
  return covariance.terms.empty() ? kRepeats : std::max(kNeighbours, covariance.neighbours);
}

Predictor::Predictor(const Parameters& parameters,
                     const std::vector<std::shared_ptr<const Conditioned>>& groups,
                     MatrixView points, const Job& job)
    : covariance_(parameters.covariance),
      groups_(groups),
      job_(job),
      fields_(parameters.basis, means_and_spreads(groups), points, job) {
  if (!covariance_.has_field()) return;
  for (const auto& group : groups) searches_.emplace_back(covariance_.locate(group->data.sites), 0);
}

Index Predictor::block_rows(Index rows) const {
  Index columns = fields_.prepared_columns();
  for (const auto& group : groups_)
    columns = std::max(columns, group->coefficients.cols() + group->spread.cols());
  // Scattered points share few neighbours, and each of those needs its own row of fields.
  constexpr Index kRowsPerPoint = 4;
  return job_.block_rows(rows, bytes_of(covariance_.has_field() ? kRowsPerPoint : 1,
                                        columns + (covariance_.has_field() ? kLanes : 0)));
}

// Kriges each column's residuals from the neighbours, and returns the variance that is left of ξ.
// In the columns of the spread, that takes away what the neighbours make up for.
Matrix Predictor::add_fine_scale(Index group, MatrixView points, Matrix& fields) const {
  const Matrix targets = covariance_.locate(points);
  const Index most = prediction_neighbours(covariance_);
  Neighbours neighbours = covariance_.terms.empty()
                              ? searches_[group].find(targets, most)
                              : searches_[group].find_at_all_scales(targets, most);
  std::vector<Index> no_others;
  const std::vector<Index> used = neighbours.compact(no_others);
  const Group near = groups_[group]->data.subset(used);
  const Matrix located = select_rows(searches_[group].points(), used);
  const Matrix errors = near.errors(covariance_.error);
  const Matrix residuals = fields_.packed_residuals(group, near);

  Matrix variances(points.rows(), 1);
  parallel_pieces(points.rows(), 128, [&](Index first, Index count) {
    const NeighbourView some = neighbours.view().col_block(first, count);
    const Conditionals conditionals =
        solve_conditionals(covariance_, located, errors, targets.row_block(first, count), some);
    Matrix sums = pack(fields.row_block(first, count));
    add_weighted_columns(1, conditionals.weights, some, residuals, sums);
    unpack(sums, fields.row_block(first, count));
    copy(conditionals.variances, variances.row_block(first, count));
  });
  return variances;
}

Matrix Predictor::predict(Index group, MatrixView points, const Matrix& prepared,
                          MatrixView covariates) const {
  const Index replicates = groups_[group]->coefficients.cols();
  Matrix fields = fields_.evaluate(group, prepared, covariates);
  Matrix variances =
      covariance_.has_field() ? add_fine_scale(group, points, fields) : Matrix(points.rows(), 1);
  const MatrixView spread = fields.col_block(replicates, fields.cols() - replicates);
  for_each_entry(spread, [&](Index i, Index j) { variances(i, 0) += spread(i, j) * spread(i, j); });
  return side_by_side(fields.col_block(0, replicates), variances);
}

Matrix centred_covariates(const Model::Impl& model, const Sites& points, Index first, Index count) {
  Matrix covariates(count, model.covariates());
  for_each_entry(covariates, [&](Index i, Index j) {
    covariates(i, j) = points.covariates(first + i, j) - model.centre.covariates(0, j);
  });
  return covariates;
}

}  // namespace mrts
