#include "fit/optimise.hpp"

#include <algorithm>

#include "core/views.hpp"

namespace mrts {
namespace {

// In −2 log L, where 1 is a standard error's worth. The more values, the less that matters.
double tolerance(double values) {
  return std::clamp(values / 20'000, 0.05, 0.5);
}

// The penalised likelihood as a function of the variables of a trial, which it moves.
class Objective : public SmoothObjective {
 public:
  Objective(const Likelihood& likelihood, Hypothesis& hypothesis, const Job& job)
      : likelihood_(likelihood),
        hypothesis_(hypothesis),
        job_(job),
        variables_{&hypothesis.ratio},
        sums_(likelihood.sums(hypothesis)) {
    for (const Hypothesis::Free& free : free_variables()) variables_.push_back(free.variable);
    hypothesis.ratio.value = likelihood.prior(hypothesis).best_log_ratio(sums_, 0.5);
  }

  [[nodiscard]] std::vector<Variable> start() const {
    std::vector<Variable> all;
    all.reserve(variables_.size());
    for (const Variable* variable : variables_) all.push_back(*variable);
    return all;
  }

  // Returns whether the noise has changed.
  bool move_to(const std::vector<double>& point) {
    bool changed = false;
    for (std::size_t i = 0; i < point.size(); ++i) {
      changed = changed || (i > 0 && variables_[i]->value != point[i]);
      variables_[i]->value = point[i];
    }
    return changed;
  }

  [[nodiscard]] double penalty() const {
    double total = 0;
    for (const Hypothesis::Free& free : free_variables()) total += free.penalty;
    return total;
  }

  double value(const std::vector<double>& point) override {
    constexpr Index kUsualSteps = 10;
    job_.report("fitting the fine scale: " + std::string(to_string(hypothesis_.kind())), steps_,
                steps_ + kUsualSteps);
    ++steps_;
    if (move_to(point)) sums_ = likelihood_.sums(hypothesis_);
    const Candidate fit = likelihood_.prior(hypothesis_).restricted(sums_, hypothesis_.ratio.value);
    return likelihood_.weight() * fit.minus_2_log_likelihood + penalty();
  }

  Derivatives derivatives() override {
    Derivatives derivatives = likelihood_.derivatives(hypothesis_, sums_);
    scale(derivatives.gradient, likelihood_.weight());
    scale(derivatives.curvature, likelihood_.weight());
    Index i = 1;
    for (const Hypothesis::Free& free : free_variables()) {
      derivatives.gradient(i, 0) += free.slope;
      derivatives.curvature(i, i) += free.stiffness;
      ++i;
    }
    return derivatives;
  }

 private:
  [[nodiscard]] std::vector<Hypothesis::Free> free_variables() const {
    return hypothesis_.free_variables(likelihood_.error_is_known());
  }

  const Likelihood& likelihood_;
  Hypothesis& hypothesis_;
  const Job& job_;
  std::vector<Variable*> variables_;
  Sums sums_;
  Index steps_ = 0;
};

}  // namespace

Hypothesis optimise(const Likelihood& likelihood, const Hypothesis& start, const Job& job) {
  Hypothesis hypothesis = start;
  Objective objective(likelihood, hypothesis, job);
  const Minimum best =
      minimise_by_newton(objective, objective.start(), tolerance(likelihood.independent_values()));
  objective.move_to(best.point);
  hypothesis.deviance = best.value - objective.penalty();
  hypothesis.converged = best.converged;
  return hypothesis;
}

}  // namespace mrts
