#pragma once

#include <limits>
#include <optional>

#include "model/model_impl.hpp"
#include "mrts/fit.hpp"
#include "weights/estimate.hpp"
#include "weights/structured.hpp"

namespace mrts {

/// What is to be fitted, apart from the data themselves.
struct Problem {
  Basis basis;
  FitOptions options;
  Frame frame;                        ///< For the distances of the fine-scale term.
  std::optional<double> known_error;  ///< σ_ε², or 1 for error_sd.
  bool has_unequal_errors = false;
  bool has_correlated_errors = false;
  /// Of M, in the structures that have one. Without it, they take the plain spline's.
  std::shared_ptr<const Pattern> shape = nullptr;
  /// How many values are worth one independent one, since replicates repeat each other.
  double design_effect = 1;
  Index most_spline_functions = std::numeric_limits<Index>::max();

  /// Measurement error alone, of unit size.
  [[nodiscard]] Covariance plain_covariance() const;
  /// The K to choose among, up to `largest` unless the options say otherwise.
  [[nodiscard]] SizeRange sizes(Index largest) const;
  [[nodiscard]] SizeRange spline_sizes() const { return sizes(most_spline_functions); }
  /// M = τ × the shape, for sums whitened by `noise`, whose size is unknown unless `is_known`.
  [[nodiscard]] StructuredPrior spline_prior(const Covariance& covariance, bool is_known) const;
};

/// An estimate, as the parameters of a model.
struct Solution {
  Parameters parameters;
  Estimate estimate;
  Structure structure = Structure::unstructured;
  Sums sums;  ///< For the chosen K, whitened by the noise of the parameters.
};

/// The paper's estimator, from sums whitened by plain_noise().
Solution solve_unstructured(const Problem& problem, const Sums& sums, const Job& job);

/// The same sums give every structure of M. `noise` is what they were whitened by, and `is_known`
/// says that its size is already right.
class Structures {
 public:
  Structures(const Problem& problem, Sums sums, Covariance covariance, bool is_known,
             const Job& job);

  [[nodiscard]] const Covariance& covariance() const { return covariance_; }
  /// Structure::spline stands for that of the problem's shape.
  Solution solve(Structure structure);
  /// For other sums of the same noise, with K and τ held at what has been found here so far.
  [[nodiscard]] Structures on(Sums sums) const;

 private:
  const Estimate& spline();
  const Estimate& unstructured();

  const Problem& problem_;
  Sums sums_;
  Covariance covariance_;
  bool is_known_;
  const Job& job_;
  std::optional<Index> unstructured_size_;
  std::optional<Estimate> spline_;
  std::optional<Estimate> unstructured_;
};

}  // namespace mrts
