#include "model/likelihood.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

constexpr Index kDefaultNeighbours = 20;
// A sampled term brings its own neighbours, so fewer of those fit in memory.
constexpr Index kMostSampledTerms = 50'000;
// In −2 log L, where a difference of 1 is one standard error.
constexpr double kTolerance = 0.05;

// The penalised likelihood as a function of the variables of a trial, which it moves.
class Objective : public SmoothObjective {
 public:
  Objective(const Likelihood& likelihood, Trial& trial, const Job& job)
      : likelihood_(likelihood),
        trial_(trial),
        job_(job),
        variables_{&trial.ratio},
        sums_(likelihood.sums(trial)) {
    for (const Trial::Free& free : free_variables()) variables_.push_back(free.variable);
    trial.ratio.value = likelihood.prior(trial).best_log_ratio(sums_, 0.5);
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
    for (const Trial::Free& free : free_variables()) total += free.penalty;
    return total;
  }

  double value(const std::vector<double>& point) override {
    constexpr Index kUsualSteps = 10;
    job_.report("fitting the fine scale: " + std::string(to_string(trial_.kind())), steps_,
                steps_ + kUsualSteps);
    ++steps_;
    if (move_to(point)) sums_ = likelihood_.sums(trial_);
    return likelihood_.weight() * likelihood_.prior(trial_)
                                      .restricted(sums_, trial_.ratio.value)
                                      .minus_2_log_likelihood +
           penalty();
  }

  Slopes slopes() override {
    Slopes slopes = likelihood_.slopes(trial_, sums_);
    scale(slopes.gradient, likelihood_.weight());
    scale(slopes.curvature, likelihood_.weight());
    Index i = 1;
    for (const Trial::Free& free : free_variables()) {
      slopes.gradient(i, 0) += free.slope;
      slopes.curvature(i, i) += free.stiffness;
      ++i;
    }
    return slopes;
  }

 private:
  [[nodiscard]] std::vector<Trial::Free> free_variables() const {
    return trial_.free_variables(likelihood_.error_is_known());
  }

  const Likelihood& likelihood_;
  Trial& trial_;
  const Job& job_;
  std::vector<Variable*> variables_;
  Sums sums_;
  Index steps_ = 0;
};

}  // namespace

Likelihood::Likelihood(Problem problem, const Data& data, const Trial& trial, const Budget& budget,
                       const Job& job)
    : problem_(std::move(problem)), data_(data) {
  std::vector<const Group*> observed;
  for (const Group& group : data.groups) {
    spread_ += squared_norm(group.values) / static_cast<double>(data.observations);
    if (group.rows() > 0) observed.push_back(&group);
  }
  const Basis& all = problem_.basis;
  const Basis basis = all.impl().is_ordered()
                          ? all.leading(std::min(problem_.spline_sizes().last, budget.functions))
                          : all;
  const std::vector<Index> chosen = evenly_spaced(length(observed), budget.groups);
  Index rows = 0;
  for (const Index g : chosen) rows += observed[g]->rows();
  const bool is_sample = rows > budget.terms;
  is_whole_ = !is_sample && basis.size() == problem_.spline_sizes().last &&
              chosen.size() == observed.size();

  const Noise noise = noise_at(trial);
  const Index terms = is_sample ? std::min(budget.terms, kMostSampledTerms) : rows;
  job.require_memory(
      bytes_of(std::min(rows, terms * noise.neighbours), basis.size() + 2 * noise.neighbours),
      "fitting the fine-scale term", "turn it off");
  const auto backend = basis.impl().backend_for(basis.size(), data.sites().rows(), job).backend;
  const auto functions = basis.impl().evaluator(*backend, data.sites());
  for (const Index g : chosen) {
    job.report("finding neighbours", g, length(observed));
    const VecchiaOrder order(*observed[g], noise);
    terms_.push_back(
        order.terms(order.sample(ceil_div(terms * observed[g]->rows(), rows)), *functions));
    observations_ += terms_.back().size() * length(observed[g]->replicates);
  }
}

Noise Likelihood::noise_at(const Trial& trial) const {
  Noise noise = problem_.plain_noise();
  noise.neighbours = problem_.options.neighbours.value_or(kDefaultNeighbours);
  const double nugget = whitening_variance() * std::exp(trial.nugget.value);
  if (error_is_known()) {
    noise.error = problem_.known_error.value_or(0);
    noise.white = nugget;
  } else if (!trial.terms.empty()) {
    noise.error = nugget / data_.mean_shape;
  }
  for (const Trial::Term& term : trial.terms) {
    noise.terms.push_back({term.smoothness, whitening_variance() * std::exp(term.variance.value),
                           noise.unit() * std::exp(term.range.value)});
  }
  noise.anisotropy = trial.anisotropy(problem_.basis.dimension());
  return noise;
}

// With a known error, the sums are whitened by N over the data's variance, which is then v.
SplinePrior Likelihood::prior(const Trial& trial) const {
  const Noise noise = noise_at(trial);
  return problem_.spline_prior(error_is_known() ? noise.scaled(spread_ / noise.variance()) : noise,
                               error_is_known());
}

Sums Likelihood::sums(const Trial& trial) const {
  const Noise noise = noise_at(trial);
  Sums result{data_.groups.front().covariates.cols(),
              std::vector<GroupSums>(terms_.size(), GroupSums({}, 0))};
  parallel_for(length(terms_),
               [&](Index g) { result.groups[g] = terms_[g].sums(noise, whitening_variance()); });
  return result;
}

Slopes Likelihood::slopes(Trial trial, const Sums& sums) const {
  const Noise noise = noise_at(trial);
  const NoiseParameters parameters = trial.noise_parameters(problem_.basis.dimension());
  const PriorSlopes of_prior = prior(trial).slopes(sums, trial.ratio.value);
  std::vector<NoiseSlopes> parts(terms_.size(), NoiseSlopes(0));
  parallel_for(length(terms_), [&](Index g) {
    parts[g] = terms_[g].slopes(noise, whitening_variance(), parameters, of_prior.groups[g]);
  });
  NoiseSlopes total(parameters.size());
  for (const NoiseSlopes& part : parts) total.add(part);
  // What a change of scale could do as well tells nothing, where the scale is fitted anyway.
  if (!error_is_known()) {
    add_product(-1 / static_cast<double>(observations_), total.with_scale,
                total.with_scale.transposed(), total.information);
  }

  std::vector<Index> free;
  for (const Trial::Free& entry : trial.free_variables(error_is_known()))
    free.push_back(entry.parameter);
  const Index count = length(free);
  Slopes slopes{Matrix(1 + count, 1), Matrix(1 + count, 1 + count)};
  slopes.gradient(0, 0) = of_prior.gradient;
  slopes.curvature(0, 0) = of_prior.information;
  copy(select_rows(total.gradient, free), slopes.gradient.row_block(1, count));
  copy(select_cols(select_rows(total.information, free), free),
       slopes.curvature.block(1, 1, count, count));
  return slopes;
}

Trial optimise(const Likelihood& likelihood, const Trial& start, const Job& job) {
  Trial trial = start;
  Objective objective(likelihood, trial, job);
  const Minimum best = minimise_by_newton(objective, objective.start(), kTolerance);
  objective.move_to(best.point);
  trial.deviance = best.value - objective.penalty();
  trial.converged = best.converged;
  return trial;
}

}  // namespace mrts
