#include "covariance/local_scale.hpp"

#include <cmath>

#include "core/views.hpp"

namespace mrts {

double LocalScale::from_combination(double value) const {
  return std::exp(std::clamp(value, least, greatest));
}

Matrix LocalScale::at(MatrixView points, const Job& job) const {
  Matrix scales = basis && !points.empty() ? evaluate_combination(*basis, coefficients, points, job)
                                           : Matrix(points.rows(), 1);
  for (Index i = 0; i < scales.rows(); ++i) scales(i, 0) = from_combination(scales(i, 0));
  return scales;
}

ScaledFunctions::ScaledFunctions(const Basis& basis, const LocalScale& local, MatrixView points,
                                 const Job& job, std::optional<MatrixView> combinations)
    : local_(local),
      backend_(basis.impl().backend_for(combinations ? combinations->cols() : basis.size(),
                                        points.rows(), job)),
      functions_(combinations ? basis.impl().combination(*combinations, *backend_, points)
                              : basis.impl().evaluator(*backend_, points)),
      log_scale_(local.basis
                     ? local.basis->impl().combination(local.coefficients, *backend_, points)
                     : nullptr) {}

Matrix ScaledFunctions::inverse_scales(MatrixView points) const {
  Matrix inverses(points.rows(), 1);
  log_scale_->evaluate(points, inverses);
  for (Index i = 0; i < points.rows(); ++i)
    inverses(i, 0) = 1 / local_.from_combination(inverses(i, 0));
  return inverses;
}

void ScaledFunctions::evaluate(MatrixView points, MutableMatrixView out) {
  functions_->evaluate(points, out);
  if (log_scale_) scale_rows(out, inverse_scales(points));
}

void ScaledFunctions::accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                                 MutableMatrixView gram, MutableMatrixView cross) {
  if (!log_scale_) return functions_->accumulate(points, row_scale, values, gram, cross);
  Matrix both = inverse_scales(points);
  scale_rows(both, row_scale);
  functions_->accumulate(points, both, values, gram, cross);
}

}  // namespace mrts
