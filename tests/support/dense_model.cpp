#include "support/dense_model.hpp"

#include <cmath>

#include "core/views.hpp"

namespace mrts::test {
namespace {

using plain::inverse;
using plain::transpose;

double error_variance(const Model& model, const Sites& sites, Index row) {
  return model.summary().noise_variance *
         (sites.error_sd.empty() ? 1 : std::pow(sites.error_sd(row, 0), 2));
}

}  // namespace

double matern(const MaternTerm& term, double distance) {
  const double x = std::sqrt(2 * term.smoothness) * distance / term.range;
  const double nu = term.smoothness;
  if (x > 500) return 0;
  return term.variance * (x == 0 ? 1
                                 : std::pow(2, 1 - nu) / std::tgamma(nu) * std::pow(x, nu) *
                                       std::cyl_bessel_k(nu, x));
}

Matrix conditioning_covariance(const Effects& effects) {
  Matrix factor = effects.factor;
  effects.basis.impl().publish_coefficients(factor);
  return factor * transpose(factor);
}

DenseModel::DenseModel(const Model& model, Sites sites, MatrixView values)
    : m(conditioning_covariance(model.impl().effects())),
      model_(model),
      sites_(std::move(sites)),
      values_(values) {
  errors = plain::tabulate(values.rows(), values.rows(), [&](Index i, Index j) {
    return i == j ? error_variance(model, sites_, i) : 0;
  });
}

Matrix DenseModel::covariance(MatrixView a, MatrixView b) const {
  const FitSummary& summary = model_.summary();
  const Matrix stretch =
      summary.anisotropy.empty() ? plain::eye(a.cols()) : transpose(summary.anisotropy);
  const Matrix from = Matrix(a) * stretch;
  const Matrix to = Matrix(b) * stretch;
  return model_.basis().evaluate(a) * m * transpose(model_.basis().evaluate(b)) +
         plain::tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
           const double distance = plain::distance(from, i, to, j);
           double total = distance == 0 ? summary.variance - summary.noise_variance : 0;
           for (const MaternTerm& term : summary.matern_terms) total += matern(term, distance);
           return total;
         });
}

Matrix DenseModel::new_covariance(MatrixView a, MatrixView b) const {
  DenseModel typical = *this;
  typical.m = model_.weight_covariance();
  return typical.covariance(a, b);
}

Matrix DenseModel::mean(const Sites& points) const {
  return plain::tabulate(points.coordinates.rows(), 1, [&](Index i, Index) {
    double total = model_.summary().mean_value;
    for (Index j = 0; j < points.covariates.cols(); ++j)
      total += model_.summary().coefficients[j].estimate * points.covariates(i, j);
    return total;
  });
}

Matrix DenseModel::centred(const Sites& points) const {
  std::vector<double> averages(sites_.covariates.cols());
  for_each_entry(values_, [&](Index i, Index t) {
    for (Index j = 0; j < length(averages) && !std::isnan(values_(i, t)); ++j)
      averages[j] += sites_.covariates(i, j);
  });
  return plain::tabulate(points.coordinates.rows(), length(averages), [&](Index i, Index j) {
    return points.covariates(i, j) -
           averages[j] / static_cast<double>(model_.summary().observations);
  });
}

DenseModel::Replicate DenseModel::replicate(Index t) const {
  std::vector<Index> rows;
  for (Index i = 0; i < values_.rows(); ++i) {
    if (!std::isnan(values_(i, t))) rows.push_back(i);
  }
  const Matrix where = select_rows(sites_.coordinates, rows);
  return {where, select_rows(centred(sites_), rows),
          select_rows(Matrix(values_.col_block(t, 1)) - mean(sites_), rows),
          covariance(where, where) + select_cols(select_rows(errors, rows), rows)};
}

double DenseModel::deviance() const {
  double total = 0;
  for (Index t = 0; t < values_.cols(); ++t) {
    const Replicate data = replicate(t);
    total += plain::deviance(data.sigma, data.residuals);
  }
  return total;
}

std::pair<Matrix, Matrix> DenseModel::least_squares() const {
  const Index p = sites_.covariates.cols();
  const Matrix fitted = plain::tabulate(
      p, 1, [&](Index j, Index) { return model_.summary().coefficients[j].estimate; });
  Matrix information(p, p);
  Matrix evidence(p, 1);
  for (Index t = 0; t < values_.cols() && p > 0; ++t) {
    const Replicate data = replicate(t);
    const Matrix weighted = transpose(data.x) * inverse(data.sigma);
    information = information + weighted * data.x;
    evidence = evidence + weighted * (data.residuals + data.x * fitted);
  }
  return {inverse(information) * evidence, inverse(information)};
}

Matrix DenseModel::error_covariance(const Sites& points, Index t) const {
  const MatrixView at = points.coordinates;
  const Replicate data = replicate(t);
  const Matrix gain = covariance(at, data.sites) * inverse(data.sigma);
  return errors_under(points, data, gain, least_squares().second);
}

Matrix DenseModel::errors_under(const Sites& points, const Replicate& data, const Matrix& gain,
                                const Matrix& beta_covariance) const {
  const MatrixView at = points.coordinates;
  const Matrix unmatched =
      (model_.summary().method == Method::ml ? 0 : 1) * (centred(points) - gain * data.x);
  return model_.summary().widening *
         ((data.sites.empty() ? new_covariance(at, at) : covariance(at, at)) -
          gain * covariance(data.sites, at) + unmatched * beta_covariance * transpose(unmatched));
}

Prediction DenseModel::predict(const Sites& points) const {
  const MatrixView at = points.coordinates;
  const Matrix blank(at.rows(), values_.cols());
  const Matrix beta_covariance = least_squares().second;
  const double on_noise = model_.impl().calibration.knows_errors() ? 1 : model_.summary().widening;
  Prediction result{blank, blank, blank};
  for (Index t = 0; t < values_.cols(); ++t) {
    const Replicate data = replicate(t);
    const Matrix gain = covariance(at, data.sites) * inverse(data.sigma);
    const Matrix error = errors_under(points, data, gain, beta_covariance);
    copy(mean(points) + gain * data.residuals, result.mean.col_block(t, 1));
    for (Index i = 0; i < at.rows(); ++i) {
      result.sd(i, t) = std::sqrt(error(i, i));
      result.sd_obs(i, t) = std::sqrt(error(i, i) + on_noise * error_variance(model_, points, i));
    }
  }
  return result;
}

}  // namespace mrts::test
