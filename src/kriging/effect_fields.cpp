#include "kriging/effect_fields.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"
#include "linalg/tall.hpp"

namespace mrts {

// A single group has its columns evaluated directly. Several share the functions themselves.
EffectFields::EffectFields(const Basis& basis, std::vector<Matrix> coefficients, MatrixView points,
                           const Job& job)
    : coefficients_(std::move(coefficients)) {
  const Matrix& only = coefficients_.front();
  const Index k = basis.size();
  functions_ = prepare_functions(
      basis, points, job,
      coefficients_.size() == 1 ? std::optional(only.row_block(only.rows() - k, k)) : std::nullopt);
}

Matrix EffectFields::prepare(MatrixView points) const {
  Matrix values(points.rows(), functions_.evaluator->size());
  if (!values.empty()) functions_.evaluator->evaluate(points, values);
  return values;
}

Matrix EffectFields::evaluate(Index group, const Matrix& prepared, MatrixView covariates) const {
  const Matrix& coefficients = coefficients_[group];
  const Index p = covariates.cols();
  const bool single = coefficients_.size() == 1;
  Matrix fields = single ? prepared : Matrix(prepared.rows(), coefficients.cols());
  if (!single) add_tall_product(1, prepared, coefficients.row_block(p, prepared.cols()), fields);
  if (p > 0) add_tall_product(1, covariates, coefficients.row_block(0, p), fields);
  return fields;
}

Matrix EffectFields::packed_at(MatrixView points, MatrixView covariates, Index group) const {
  if (coefficients_.size() > 1 || covariates.cols() > 0) return pack(at(points, covariates, group));
  const Index columns = functions_.evaluator->size();
  Matrix packed(round_up(columns, kLanes), points.rows());
  if (!packed.empty())
    functions_.evaluator->evaluate(points, packed.row_block(0, columns).transposed());
  return packed;
}

Matrix EffectFields::packed_residuals(Index group, const Group& data) const {
  Matrix residuals = packed_at(data.sites, data.covariates, group);
  parallel_each(residuals.size(),
                [entries = residuals.data()](Index i) { entries[i] = -entries[i]; });
  add_scaled(1, data.values, residuals.row_block(0, data.values.cols()).transposed());
  return residuals;
}

}  // namespace mrts
