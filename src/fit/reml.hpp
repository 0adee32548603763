#pragma once

#include "effects/effects.hpp"
#include "fit/parameters.hpp"
#include "fit/specification.hpp"
#include "vecchia/rows.hpp"

namespace mrts {

/// What the variances among the parameters are relative to. If anything is given, that is also v.
double variance_unit(const Specification& spec, const Moments& moments);
/// With variances relative to `variance`.
Covariance covariance_of(const Parameters& parameters, const Specification& spec, double variance);
/// The same relative to variance_unit(), with the shared anisotropy that suits neighbouring sites.
Covariance metric_of(const Parameters& parameters, const Specification& spec,
                     const Moments& moments);

/// That of make_pattern(), unless it is simple kriging, which has no weight to find.
std::shared_ptr<const Pattern> pattern_for(const Specification& spec, const Basis& basis,
                                           Structure structure, const Covariance& metric,
                                           const Job& job);

/// The restricted −2 log L of a Parameters on the terms of a source, under a structured M. It is
/// divided by the design effect, so that it claims no more than dependent replicates know.
class RemlObjective {
 public:
  /// `spec` must outlive this object.
  RemlObjective(const Specification& spec, std::unique_ptr<SumSource> source,
                const Moments& moments)
      : spec_(spec), source_(std::move(source)), moments_(moments) {}

  /// It must be set before the likelihood is evaluated.
  void set_pattern(std::shared_ptr<const Pattern> pattern) { pattern_ = std::move(pattern); }

  [[nodiscard]] double independent_values() const {
    return static_cast<double>(source_->observations()) / spec_.design_effect;
  }
  /// What a parameter beyond those of the first term must gain: Schwarz's price, or under heavy
  /// tails Takeuchi's, which is Akaike's times their effect.
  [[nodiscard]] double parameter_price() const;
  [[nodiscard]] Given given() const;
  [[nodiscard]] double whitening_variance() const { return variance_unit(spec_, moments_); }

  [[nodiscard]] Covariance covariance_at(const Parameters& parameters) const {
    return covariance_of(parameters, spec_, whitening_variance());
  }
  [[nodiscard]] Sums sums(const Parameters& parameters) const;
  /// This and the next take the parameters' own `sums`.
  [[nodiscard]] double deviance(const Parameters& parameters, const Sums& sums) const;
  /// By the two ratios, and then the free variables.
  [[nodiscard]] Derivatives derivatives(Parameters parameters, const Sums& sums) const;

  [[nodiscard]] Parameters with_best_rough_ratio(Parameters parameters) const;
  /// The process that the parameters stand for, given the functions of the source.
  [[nodiscard]] Process process(const Parameters& parameters, const Basis& basis) const;
  /// σ_ε², in the units of the values.
  [[nodiscard]] double error_variance(const Parameters& parameters) const;

 private:
  [[nodiscard]] StructuredPrior prior() const;

  const Specification& spec_;
  std::unique_ptr<SumSource> source_;
  Moments moments_;
  std::shared_ptr<const Pattern> pattern_;
};

}  // namespace mrts
