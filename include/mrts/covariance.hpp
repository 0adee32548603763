#pragma once

/// Tools for studying covariance functions: approximation, the paper's comparator, and losses.

#include <functional>
#include <optional>

#include "mrts/model.hpp"

namespace mrts {

/// C(a, b), with a row for each point of `a` and a column for each of `b`.
using CovarianceFunction = std::function<Matrix(MatrixView a, MatrixView b)>;

/// A rule that takes ∫g as Σᵢ weights(i) g(pointsᵢ).
struct MRTS_API Quadrature {
  Matrix points;
  Matrix weights;  ///< A column of positive numbers.

  /// The midpoint rule with `cells` cells along each side of the 2 × d box `bounds`.
  [[nodiscard]] static Quadrature midpoint(MatrixView bounds, Index cells);
};

struct CovarianceApproximation {
  Matrix weight_covariance;  ///< M, for the functions as Basis::evaluate gives them.
  double ise = 0;            ///< ∬ (f(s)'Mf(s*) − C(s, s*))².
};

/// The non-negative definite M with the least integrated squared error. The functions may be
/// linearly dependent. `covariance` is called on the calling thread, a block of rows at a time.
[[nodiscard]] MRTS_API CovarianceApproximation
approximate_covariance(const Basis& basis, const CovarianceFunction& covariance,
                       const Quadrature& quadrature, const Context& context = {});

/// ‖estimate − sample‖ in the Frobenius norm.
[[nodiscard]] MRTS_API double frobenius_loss(MatrixView estimate, MatrixView sample);
/// ½ (tr(estimate⁻¹ sample) + log|estimate| − log|sample| − n).
/// @throws InvalidInput unless both are positive definite.
[[nodiscard]] MRTS_API double kullback_leibler_loss(MatrixView estimate, MatrixView sample);

struct ExponentialOptions {
  Mean mean = Mean::constant;            ///< `zero` or `constant`.
  std::optional<double> noise_variance;  ///< Unset, it is estimated.
};

struct ExponentialSummary {
  double mean_value = 0;
  double variance = 0;  ///< Of the field.
  double range = 0;
  double noise_variance = 0;
  double minus_2_log_likelihood = 0;
};

/// C(s, s*) = variance × exp(−‖s − s*‖/range) plus white noise, by exact maximum likelihood, with
/// simple kriging. It costs O(n³) time and O(n²) memory.
class MRTS_API ExponentialModel {
 public:
  /// `values` has a row per site and a column per replicate, and no gaps.
  [[nodiscard]] static ExponentialModel fit(MatrixView sites, MatrixView values,
                                            const ExponentialOptions& options = {},
                                            const Context& context = {});

  [[nodiscard]] Prediction predict(MatrixView points, const Context& context = {}) const;
  /// Of the field, without the noise.
  [[nodiscard]] Matrix covariance(MatrixView a, MatrixView b, const Context& context = {}) const;
  [[nodiscard]] const ExponentialSummary& summary() const;

 private:
  struct Impl;
  explicit ExponentialModel(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
  std::shared_ptr<const Impl> impl_;
};

}  // namespace mrts
