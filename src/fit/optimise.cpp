#include "fit/optimise.hpp"

#include <algorithm>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {
namespace {

// The likelihood and the priors, as a function of the free parameters, which it moves.
class Objective : public SmoothObjective {
 public:
  Objective(const RemlObjective& reml, Parameters& parameters, const Job& job)
      : reml_(reml), parameters_(parameters), job_(job) {}

  [[nodiscard]] std::vector<Variable> start() const {
    std::vector<Variable> all;
    for (const Parameters::Free& free : variables()) all.push_back(*free.variable);
    return all;
  }

  void move_to(const std::vector<double>& point) {
    auto value = point.begin();
    for (const Parameters::Free& free : variables()) free.variable->value = *value++;
  }

  [[nodiscard]] double penalty() const {
    double total = 0;
    for (const Parameters::Free& free : variables()) total += free.penalty;
    return total;
  }

  double value(const std::vector<double>& point) override {
    constexpr Index kUsualSteps = 10;
    job_.report("fitting the fine scale: " + std::string(to_string(parameters_.kind())), steps_,
                steps_ + kUsualSteps);
    ++steps_;
    move_to(point);
    sums_ = reml_.sums(parameters_);
    return reml_.deviance(parameters_, sums_) + penalty();
  }

  Derivatives derivatives() override {
    Derivatives result = reml_.derivatives(parameters_, sums_);
    const Matrix information = result.curvature;
    Index i = 0;
    for (const Parameters::Free& free : variables()) {
      // A variance that the data do not want makes the likelihood exponential in its logarithm,
      // with a curvature equal to its slope, which Fisher's information leaves out.
      const double unwanted = free.is_of_shape ? 0 : std::clamp(result.gradient(i, 0), 0.0, 1.0);
      result.gradient(i, 0) += free.slope;
      result.curvature(i, i) += free.stiffness + unwanted;
      // With neither an effect nor a prior, it stays put.
      if (result.curvature(i, i) == 0) result.curvature(i, i) = 1;
      ++i;
    }
    note_uncertainty(information, result.curvature);
    return result;
  }

 private:
  [[nodiscard]] std::vector<Parameters::Free> variables() const {
    return parameters_.variables(reml_.given());
  }

  // The posterior of the variables has about twice the inverse of the curvature for its covariance.
  void note_uncertainty(const Matrix& information, const Matrix& curvature) {
    constexpr Index kNugget = 2;
    const Matrix inverse = Cholesky(curvature, kRedundantShare).solve(identity(curvature.rows()));
    parameters_.effective_parameters = dot(inverse, information);
    if (!parameters_.nugget.is_fixed()) parameters_.nugget_variance = 2 * inverse(kNugget, kNugget);
  }

  const RemlObjective& reml_;
  Parameters& parameters_;
  const Job& job_;
  Sums sums_;
  Index steps_ = 0;
};

}  // namespace

void scan(const RemlObjective& reml, Parameters& parameters, Variable& variable,
          const std::vector<double>& values) {
  constexpr double kTie = 1e-6;  // The earlier value wins, so that rounding does not choose.
  std::pair<double, double> best = {kInfinity, variable.value};
  for (const double value : values) {
    variable.value = std::clamp(value, variable.low, variable.high);
    const double deviance = reml.deviance(parameters, reml.sums(parameters));
    if (deviance < best.first - kTie) best = {deviance, variable.value};
  }
  variable.value = best.second;
}

Parameters optimise(const RemlObjective& reml, const Parameters& start, const Job& job, double goal,
                    Precision precision) {
  // The last search goes further where that is cheap: few values have a flat likelihood, on which a
  // small gain is a long way.
  const double values = reml.independent_values();
  const double tolerance =
      policy::kNegligibleGain *
      std::clamp(values / (precision == Precision::final ? 1e4 : 1e3), 0.05, 1.0);
  Parameters parameters = start;
  Objective objective(reml, parameters, job);
  const Minimum best =
      minimise_by_newton(objective, objective.start(), tolerance, goal + objective.penalty());
  objective.move_to(best.point);
  parameters.deviance = best.value - objective.penalty();
  parameters.converged = best.converged;
  return parameters;
}

}  // namespace mrts
