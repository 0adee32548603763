#pragma once

/// M = τ × a given shape, which has one parameter however large K is. With diag(λ) for the shape,
/// this is a smoothing spline of low rank.
///
/// τ and v maximise the restricted likelihood, in which the functions without roughness have a flat
/// prior. The M that is reported gives those a wide but finite variance, so that a replicate with
/// few values or none still has a prediction.

#include <memory>
#include <optional>

#include "core/job.hpp"
#include "weights/estimate.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// M/τ = LL', but for the first `flat` functions, whose rows and columns of L are ignored.
struct Pattern {
  Structure structure = Structure::spline;
  Index flat = 0;
  Matrix root;  ///< L, lower triangular, so that its leading blocks serve fewer functions.
};

/// The derivatives of the restricted −2 log L at one log(τ/v), with v at its best.
struct PriorDerivatives {
  std::vector<Sensitivity> groups;
  double gradient = 0;     ///< By log(τ/v).
  double information = 0;  ///< Its expected second derivative.
};

class StructuredPrior {
 public:
  /// `least_variance` bounds v from below; if `is_known`, v is exactly that.
  StructuredPrior(std::shared_ptr<const Pattern> shape, double least_variance, bool is_known);

  /// The restricted −2 log L and its best v, at log(τ/v).
  [[nodiscard]] Candidate restricted(const Sums& sums, double log_ratio) const;
  /// The log(τ/v) that minimises it, within `precision`. A `guess` narrows the search.
  [[nodiscard]] double best_log_ratio(const Sums& sums, double precision,
                                      std::optional<double> guess = {}) const;
  [[nodiscard]] PriorDerivatives derivatives(const Sums& sums, double log_ratio) const;

  /// The estimate with the fewest functions that fit about as well as any number does. Dependence
  /// between replicates overstates every gain in likelihood by `design_effect`.
  [[nodiscard]] Estimate estimate(const Sums& sums, SizeRange sizes, double design_effect,
                                  const Job& job) const;

  /// Values left to estimate variances from, after the flat functions and the covariates.
  [[nodiscard]] double freedom(const Sums& sums) const;

  /// log(τ/v) is sought within this distance of zero.
  static constexpr double kWidestLogRatio = 24;

 private:
  [[nodiscard]] double best_variance(const Sums& sums, double quadratic) const;
  [[nodiscard]] Matrix relative_factor(Index k, double log_ratio) const;
  [[nodiscard]] Estimate with_all_functions(const Sums& sums, double log_ratio) const;

  std::shared_ptr<const Pattern> shape_;
  Index flat_;
  double least_variance_;
  bool is_known_;
};

}  // namespace mrts
