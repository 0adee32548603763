#pragma once

/// M = a given pattern, with one factor κ on its linear functions and one, τ, on its rough ones,
/// however large K is. With diag(λ) for the pattern, this is a smoothing spline of low rank.
///
/// The factors and v maximise the restricted likelihood, in which β and the weights of the first
/// functions have a flat prior. The estimate of M gives those weights a wide but finite
/// variance, so that a replicate with few values still has a prediction.

#include <memory>
#include <optional>

#include "backend/sums.hpp"
#include "core/job.hpp"
#include "effects/estimate.hpp"
#include "optimisers/newton.hpp"

namespace mrts {

/// LL', for all but the first `flat` functions, whose rows and columns of L are ignored.
struct Pattern {
  Structure structure = Structure::spline;
  Index flat = 0;
  Index smooth = 0;  ///< The functions from `flat` up to here are linear, and the rest are rough.
  Matrix root;       ///< L, lower triangular, so that its leading blocks serve fewer functions.

  [[nodiscard]] bool is_zero() const { return flat == 0 && root(0, 0) == 0; }
};

/// log(κ/v) and log(τ/v).
struct Ratios {
  double linear = 0;
  double rough = 0;

  /// Each is sought within this distance of zero.
  static constexpr double kWidest = 24;
};

/// The derivatives of the restricted −2 log L, with v at its best.
struct PriorDerivatives {
  std::vector<Sensitivity> groups;
  Derivatives by_ratios{Matrix(2, 1), Matrix(2, 2)};
};

class StructuredPrior {
 public:
  /// `least_variance` bounds v from below; if `is_known`, v is exactly that.
  StructuredPrior(std::shared_ptr<const Pattern> pattern, double least_variance, bool is_known);

  /// The restricted −2 log L and its best v.
  [[nodiscard]] Candidate restricted(const Sums& sums, Ratios ratios) const;
  /// The log(τ/v) that minimises it, within `precision`. A `guess` narrows the search.
  [[nodiscard]] double best_rough_ratio(const Sums& sums, double linear, double precision,
                                        std::optional<double> guess = {}) const;
  [[nodiscard]] PriorDerivatives derivatives(const Sums& sums, Ratios ratios) const;

  /// The estimate with the fewest functions that fit about as well as any number does, at the
  /// `linear` ratio. Dependence between replicates overstates every gain by `design_effect`.
  [[nodiscard]] Estimate estimate(const Sums& sums, SizeRange sizes, double linear,
                                  std::optional<double> guess, double design_effect,
                                  const Job& job) const;

  /// Values left to estimate variances from, after the flat functions and the covariates.
  [[nodiscard]] double freedom(const Sums& sums) const;
  /// A factor of M/v for `k` functions, in which the first are flat.
  [[nodiscard]] Matrix relative_factor(Index k, Ratios ratios) const;
  /// The estimate at these ratios and this v.
  [[nodiscard]] Estimate with_all_functions(const Sums& sums, Ratios ratios, double v) const;

 private:
  [[nodiscard]] double best_variance(const Sums& sums, double quadratic) const;

  std::shared_ptr<const Pattern> pattern_;
  Index flat_;
  Index smooth_;
  double least_variance_;
  bool is_known_;
};

}  // namespace mrts
