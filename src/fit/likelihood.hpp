#pragma once

#include "core/newton.hpp"
#include "covariance/vecchia.hpp"
#include "fit/hypothesis.hpp"
#include "fit/problem.hpp"

namespace mrts {

/// How much of the likelihood a search uses.
struct Budget {
  Index terms = 0;
  Index groups = 0;
  Index functions = 0;
};

/// The restricted −2 log L of a Hypothesis, under M = τ × a shape and Vecchia's approximation.
class Likelihood {
 public:
  /// Picks the terms, with neighbours by the distance of `trial`. `data` must outlive this object.
  Likelihood(Problem problem, const Observations& data, const Hypothesis& hypothesis,
             const Budget& budget, const Job& job);

  /// Whether the budget left nothing out.
  [[nodiscard]] bool is_whole() const { return is_whole_; }
  /// What to multiply −2 log L by, so that it claims no more than its dependent replicates know.
  [[nodiscard]] double weight() const { return 1 / problem_.design_effect; }
  [[nodiscard]] double independent_values() const {
    return weight() * static_cast<double>(observations_);
  }
  [[nodiscard]] bool error_is_known() const { return problem_.known_error.has_value(); }

  void set_shape(Pattern shape) { problem_.shape = std::make_shared<Pattern>(std::move(shape)); }

  [[nodiscard]] Covariance covariance_at(const Hypothesis& hypothesis) const;
  [[nodiscard]] Sums sums(const Hypothesis& hypothesis) const;
  [[nodiscard]] StructuredPrior prior(const Hypothesis& hypothesis) const;
  /// By the ratio and then the free variables, given the trial's own `sums`.
  [[nodiscard]] Derivatives derivatives(Hypothesis hypothesis, const Sums& sums) const;

 private:
  [[nodiscard]] double whitening_variance() const { return error_is_known() ? spread_ : 1; }

  Problem problem_;
  const Observations& data_;
  double spread_ = 0;  // The mean square of the values.
  std::vector<VecchiaTerms> terms_;
  Index observations_ = 0;
  bool is_whole_ = false;
};

}  // namespace mrts
