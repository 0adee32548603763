#pragma once

/// The model with its parameters given: M = AA' for a `factor` A, and noise covariance v D for a
/// `variance` v. The coefficients of covariates are found by generalised least squares,
/// under the prior that the sums have.

#include "backend/sums.hpp"

namespace mrts {

/// A function or covariate adds nothing to those before it if its new part has less than this
/// share of its squared length: a Gram matrix itself holds only about 1e-15 of that.
constexpr double kDependentShare = 1e-11;
/// What is left of ‖Z‖² after subtracting the part explained is rounding below this share of it.
constexpr double kExactFitShare = 1e-13;

/// A factor of the covariance of what a replicate adds to (β, w), from the `variances` of its own
/// slopes and a `factor` of M. β has this `width`.
Matrix with_slopes(const std::vector<double>& variances, Index width, MatrixView factor);

/// How one group's data update its weights: with S = `gain`, their mean is SS'F'z. If replicates
/// have slopes of their own, those are among the weights, and F is [X F].
struct Update {
  Matrix gain;
  Matrix error_factor;         ///< A factor of their covariance.
  double log_determinant = 0;  ///< log |Σ| − log |vD|.
};

/// The updates of all groups, and the likelihood. With v = 0 they take the Moore–Penrose form.
class CoefficientPosterior {
 public:
  /// `sums` must outlive this object.
  CoefficientPosterior(const Sums& sums, MatrixView factor, double variance);

  [[nodiscard]] const Update& update(Index group) const { return updates_[group]; }
  [[nodiscard]] const Matrix& beta() const { return beta_; }
  /// The covariance of β is this times its transpose.
  [[nodiscard]] const Matrix& beta_error_factor() const { return beta_error_factor_; }

  /// Σ log |Σ/v|, and Σ (z − Xβ)'(Σ/v)⁻¹(z − Xβ), over the replicates.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  [[nodiscard]] double quadratic() const { return quadratic_; }
  /// log |Σ X'(Σ/v)⁻¹X|: the price of the flat part of β in the restricted likelihood.
  [[nodiscard]] double beta_log_determinant() const { return beta_log_determinant_; }
  /// −2 log L, for v > 0.
  [[nodiscard]] double deviance() const;

  /// The mean of (β, wₜ) for each replicate of a group.
  [[nodiscard]] Matrix coefficients(Index group) const;
  /// A factor of their covariance, with the error of β.
  [[nodiscard]] Matrix joint_error_factor(Index group) const;

 private:
  void find_beta(Matrix information, const Matrix& evidence);

  const Sums& sums_;
  double variance_;
  Index first_;  // Of the columns [X F] that have weights.
  std::vector<Update> updates_;
  std::vector<Matrix> scores_;  // S'F'[X Z].
  Matrix beta_;
  Matrix beta_error_factor_;
  double log_determinant_ = 0;
  double beta_log_determinant_ = 0;
  double quadratic_ = 0;
};

}  // namespace mrts
