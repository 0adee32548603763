#pragma once

#include "model/model_impl.hpp"
#include "support/data.hpp"

namespace mrts::test {

/// By Bessel's function.
double matern(const MaternTerm& term, double distance);

/// The M under which replicates with values are predicted, for the functions that users see.
Matrix conditioning_covariance(const Effects& effects);

/// A fitted model's parameters put into the textbook formulas for a Gaussian process, one replicate
/// at a time with n × n matrices. Its arguments must outlive it.
class DenseModel {
 public:
  DenseModel(const Model& model, Sites sites, MatrixView values);

  /// Of the field.
  [[nodiscard]] Matrix covariance(MatrixView a, MatrixView b) const;
  /// The same in a replicate without values, whose level is not left to them.
  [[nodiscard]] Matrix new_covariance(MatrixView a, MatrixView b) const;
  [[nodiscard]] double deviance() const;
  /// β and its covariance, for covariates centred on their average.
  [[nodiscard]] std::pair<Matrix, Matrix> least_squares() const;
  /// Simple kriging, or under Method::automatic universal kriging.
  [[nodiscard]] Prediction predict(const Sites& points) const;
  /// The widened covariance of its errors in replicate `t`.
  [[nodiscard]] Matrix error_covariance(const Sites& points, Index t) const;

  Matrix m;
  Matrix errors;  ///< The covariance of ε at the sites.

 private:
  struct Replicate {
    Matrix sites;
    Matrix x;  // Centred.
    Matrix residuals;
    Matrix sigma;
  };
  [[nodiscard]] Replicate replicate(Index t) const;
  [[nodiscard]] Matrix errors_under(const Sites& points, const Replicate& data, const Matrix& gain,
                                    const Matrix& beta_covariance) const;
  [[nodiscard]] Matrix mean(const Sites& points) const;
  [[nodiscard]] Matrix centred(const Sites& points) const;

  const Model& model_;
  Sites sites_;
  MatrixView values_;
};

}  // namespace mrts::test
