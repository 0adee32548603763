#pragma once

#include "covariance/source.hpp"
#include "fit/hypothesis.hpp"
#include "fit/specification.hpp"
#include "model/model_impl.hpp"

namespace mrts {

/// The restricted −2 log L of a Hypothesis on the terms of a source, under a structured M. It is
/// divided by the design effect, so that it claims no more than dependent replicates know.
class Likelihood {
 public:
  /// `spec` must outlive this object.
  Likelihood(const Specification& spec, std::unique_ptr<SumSource> source, const Moments& moments)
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
  /// What the variances of a hypothesis are relative to. If anything is given, that is also v.
  [[nodiscard]] double whitening_variance() const {
    return spec_.is_sized() ? moments_.mean_square : 1;
  }

  [[nodiscard]] Covariance covariance_at(const Hypothesis& hypothesis) const;
  [[nodiscard]] Sums sums(const Hypothesis& hypothesis) const;
  /// This and the next take the hypothesis's own `sums`.
  [[nodiscard]] double deviance(const Hypothesis& hypothesis, const Sums& sums) const;
  /// By the two ratios, and then the free variables.
  [[nodiscard]] Derivatives derivatives(Hypothesis hypothesis, const Sums& sums) const;

  [[nodiscard]] Hypothesis with_best_rough_ratio(Hypothesis hypothesis) const;
  /// The model that a hypothesis stands for, given the functions of the source.
  [[nodiscard]] Parameters parameters(const Hypothesis& hypothesis, const Basis& basis) const;
  /// σ_ε², in the units of the values.
  [[nodiscard]] double error_variance(const Hypothesis& hypothesis) const;

 private:
  [[nodiscard]] StructuredPrior prior() const;

  const Specification& spec_;
  std::unique_ptr<SumSource> source_;
  Moments moments_;
  std::shared_ptr<const Pattern> pattern_;
};

}  // namespace mrts
