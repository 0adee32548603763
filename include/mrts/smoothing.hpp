#pragma once

#include <optional>
#include <vector>

#include "mrts/basis.hpp"

namespace mrts {

enum class Criterion {
  gcv,  ///< Generalised cross-validation: n RSS / (n − df)².
  cp,   ///< Mallows' Cp: RSS + 2σ² df.
};

/// At most one of `rho` and `degrees_of_freedom` may be set; with neither, `criterion` chooses.
struct SmoothingOptions {
  std::optional<double> rho;  ///< The weight of the roughness; 0 interpolates.
  std::optional<double> degrees_of_freedom;
  Criterion criterion = Criterion::gcv;
  /// σ² for Cp. Unset, it is estimated from the residuals of the GCV fit.
  std::optional<double> noise_variance;
  /// Use only this many of the smoothest functions. Unset, all: the exact spline, at O(n³).
  std::optional<Index> k;
  BasisOptions basis;
};

/// How one column of values was smoothed.
struct SmoothingSummary {
  double rho = 0;
  double degrees_of_freedom = 0;  ///< The trace of the smoother.
  double residual_sum_of_squares = 0;
  double roughness = 0;
};

/// Thin-plate smoothing splines: for each column z, the f that minimises Σᵢ (zᵢ − f(sᵢ))² + ρ J(f).
class MRTS_API SmoothingSpline {
 public:
  /// Each column of `values` gets its own ρ. Sites may repeat.
  /// @throws InvalidInput as mrts::fit does, or for options out of range.
  [[nodiscard]] static SmoothingSpline fit(MatrixView sites, MatrixView values,
                                           const SmoothingOptions& options = {},
                                           const Context& context = {});

  /// A row per point and a column per column of the values.
  [[nodiscard]] Matrix evaluate(MatrixView points, const Context& context = {}) const;
  /// One for each column.
  [[nodiscard]] const std::vector<SmoothingSummary>& summaries() const;
  [[nodiscard]] const Basis& basis() const;

 private:
  struct Impl;
  explicit SmoothingSpline(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
  std::shared_ptr<const Impl> impl_;
};

struct SemiparametricOptions {
  /// For m₀. Neighbouring times usually have correlated errors, which leads GCV and Cp to follow
  /// the noise, so unless ρ is given the default is 10 degrees of freedom. Reset both to let the
  /// criterion choose.
  SmoothingOptions time = {{}, 10.0, Criterion::cp, {}, {}, {}};
  SmoothingOptions space;  ///< For m, ℓ and q.
};

/// The mean μ(s, t) = m₀(t) + m(s) + ℓ(s) t + q(s) t², with smooth m₀, m, ℓ and q.
///
/// m₀ is a smoothing spline through the average over sites. Each site's departure from that average
/// gets a quadratic in time, and the three coefficients are then smoothed over space.
class MRTS_API SemiparametricMean {
 public:
  /// `values` has a row per site and a column for each of the `times`, a column of at least three
  /// different numbers.
  [[nodiscard]] static SemiparametricMean fit(MatrixView sites, MatrixView times, MatrixView values,
                                              const SemiparametricOptions& options = {},
                                              const Context& context = {});

  /// μ with a row per point and a column per time: what Sites::mean takes.
  [[nodiscard]] Matrix evaluate(MatrixView points, MatrixView times,
                                const Context& context = {}) const;
  /// The same at the fitted sites, but with each site's own quadratic, not smoothed over space.
  [[nodiscard]] Matrix site_means(MatrixView times, const Context& context = {}) const;

 private:
  struct Impl;
  explicit SemiparametricMean(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
  std::shared_ptr<const Impl> impl_;
};

}  // namespace mrts
