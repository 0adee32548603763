#include "predict/restorer.hpp"

#include <cmath>

#include "core/views.hpp"

namespace mrts {

Restorer::Restorer(const Model::Impl& model, const Sites& points, Index first, Index count,
                   const Job& job)
    : model_(model),
      supplied_mean_(points.mean.empty() ? MatrixView() : points.mean.row_block(first, count)),
      covariates_(count, model.covariates()) {
  std::vector<Index> rows = all_indices(count);
  for (Index& row : rows) row += first;
  check_rows(points, rows);
  shape_ = relative_variances(points, rows);
  local_ = model.local.at(points.coordinates.row_block(first, count), job);
  for_each_entry(covariates_, [&](Index i, Index j) {
    covariates_(i, j) = points.covariates(first + i, j) - model.centre.covariates(0, j);
  });
}

double Restorer::value(Index point, Index replicate, Index column, double fitted) const {
  return model_.scales.restore(replicate, fitted) +
         (supplied_mean_.empty() ? model_.centre.value
                                 : supplied_mean_(point, supplied_mean_.cols() == 1 ? 0 : column));
}

double Restorer::error_variance(Index point, double value, double factor) const {
  const Warp& warp = model_.warp;
  double shape = shape_.empty() ? model_.mean_relative_variance : shape_(point, 0);
  if (model_.summary.has_known_errors && !shape_.empty() && warp.kind() != Transform::none)
    shape = std::pow(warp.error_sd(std::sqrt(shape), warp.inverse(value)), 2);
  return model_.parameters.covariance.error * shape *
         (model_.local.known_error > 0 ? 1 : factor * factor);
}

}  // namespace mrts
