#pragma once

#include "fit/likelihood.hpp"

namespace mrts {

/// Grows the form of the fine-scale term a step at a time, as far as the options allow, and keeps a
/// step if it gains more than its price.
class Forms {
 public:
  /// The arguments must outlive this object.
  Forms(const Likelihood& likelihood, const FitOptions& options, const Job& job)
      : likelihood_(likelihood), options_(options), job_(job) {}

  /// The best single term, with the anisotropy of `start`.
  [[nodiscard]] Hypothesis first_term(Hypothesis start) const;
  [[nodiscard]] Hypothesis stretched(const Hypothesis& isotropic, Index dimension) const;
  [[nodiscard]] Hypothesis with_more_terms(Hypothesis best) const;
  /// The first wins a tie.
  [[nodiscard]] Hypothesis better(const Hypothesis& a, const Hypothesis& b) const;

 private:
  [[nodiscard]] double price(const Hypothesis& hypothesis) const;
  /// `start` at its optimum, unless it has no prospect of beating `rival`.
  [[nodiscard]] Hypothesis fitted(const Hypothesis& start, const Hypothesis& rival = {}) const;
  [[nodiscard]] Hypothesis with_new_term(const Hypothesis& fewer, const Hypothesis& rival) const;
  [[nodiscard]] Hypothesis with_best_smoothness(const Hypothesis& from, Index term) const;

  const Likelihood& likelihood_;
  const FitOptions& options_;
  const Job& job_;
};

}  // namespace mrts
