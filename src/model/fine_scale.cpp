#include "model/fine_scale.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/minimise.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "noise/vecchia.hpp"

namespace mrts {
namespace {

// How much of the likelihood a search uses. A handful of parameters are well determined long before
// these run out.
struct Budget {
  Index terms = 0;
  Index groups = 0;
  Index functions = 0;
  Search search;
};
constexpr Budget kScreening = {12'000, 24, 100, {100, 0.1, 200}};
constexpr Budget kRefining = {150'000, 100, 300, {30, 0.03, 300}};

// Where a search stands. Every variable is a logarithm or an entry of the anisotropy, so all are on
// one scale. Variances are relative to the first term's or, if the error is known, to the data's.
struct Trial {
  FineScale kind = FineScale::none;
  Variable ratio{0, -SplinePrior::kWidestLogRatio, SplinePrior::kWidestLogRatio};
  Variable nugget{-1, -16, 8};
  Variable variance{-1, -16, 8};
  Variable range{-2.5, -11, 1.5};
  Variable second_variance{0, -10, 10};
  Variable second_range{-2.5, -11, 1.5};
  std::vector<Variable> stretch;  // Empty if isotropic.
  double deviance = kInfinity;
  bool converged = true;

  std::vector<Variable*> variables(bool error_is_known) {
    std::vector<Variable*> all = {&ratio};
    if (error_is_known || kind != FineScale::none) all.push_back(&nugget);
    if (kind != FineScale::none) all.push_back(&range);
    if (kind != FineScale::none && error_is_known) all.push_back(&variance);
    if (kind == FineScale::two_ranges) all.insert(all.end(), {&second_variance, &second_range});
    for (Variable& entry : stretch) all.push_back(&entry);
    return all;
  }
};

// A lower triangular matrix of determinant 1: every geometric anisotropy, once.
Matrix anisotropy_matrix(const std::vector<Variable>& entries, Index d) {
  Matrix a = identity(d);
  auto entry = entries.begin();
  for (Index i = 1; i < d; ++i) {
    a(i, i) = std::exp((entry++)->value);
    a(0, 0) /= a(i, i);
    for (Index j = 0; j < i; ++j) a(i, j) = (entry++)->value;
  }
  return a;
}

class Likelihood {
 public:
  Likelihood(const Problem& problem, const Data& data, const Job& job)
      : problem_(problem),
        data_(data),
        job_(job),
        known_(problem.known_error.has_value()),
        basis_(problem.basis) {
    for (const Group& group : data.groups) {
      spread_ += squared_norm(group.values) / static_cast<double>(data.observations);
      if (group.rows() > 0) observed_.push_back(&group);
    }
  }

  [[nodiscard]] Noise noise_at(const Trial& trial) const {
    constexpr Index kDefaultNeighbours = 20;
    Noise noise = problem_.plain_noise();
    noise.neighbours = problem_.options.neighbours.value_or(kDefaultNeighbours);
    const double variance = known_ ? spread_ * std::exp(trial.variance.value) : 1;
    noise.error = known_                          ? *problem_.known_error
                  : trial.kind == FineScale::none ? 1
                                                  : std::exp(trial.nugget.value) / data_.mean_shape;
    noise.white = known_ ? spread_ * std::exp(trial.nugget.value) : 0;
    const double smoothness = trial.kind == FineScale::matern52   ? 2.5
                              : trial.kind == FineScale::matern32 ? 1.5
                                                                  : 0.5;
    if (trial.kind != FineScale::none)
      noise.terms.push_back({smoothness, variance, noise.unit() * std::exp(trial.range.value)});
    if (trial.kind == FineScale::two_ranges) {
      noise.terms.push_back({1.5, variance * std::exp(trial.second_variance.value),
                             noise.unit() * std::exp(trial.second_range.value)});
    }
    if (!trial.stretch.empty())
      noise.anisotropy = anisotropy_matrix(trial.stretch, basis_.dimension());
    return noise;
  }

  // Picks the terms, with neighbours by the distance of `trial`. Returns whether that is all of
  // them.
  bool prepare(const Trial& trial, const Budget& budget) {
    const Basis& all = problem_.basis;
    basis_ = all.impl().is_ordered() ? all.leading(std::min(all.size(), budget.functions)) : all;
    const std::vector<Index> chosen = evenly_spaced(length(observed_), budget.groups);
    Index rows = 0;
    for (const Index g : chosen) rows += observed_[g]->rows();
    const auto backend =
        basis_.impl().backend_for(basis_.size(), data_.sites().rows(), job_).backend;
    const auto functions = basis_.impl().evaluator(*backend, data_.sites());
    const Noise noise = noise_at(trial);
    // A sampled term brings its own neighbours, so fewer of those fit.
    const bool is_sample = rows > budget.terms;
    const Index terms = is_sample ? std::min(budget.terms, kRefining.terms / 3) : rows;
    job_.require_memory(
        bytes_of(std::min(rows, terms * noise.neighbours), basis_.size() + 2 * noise.neighbours),
        "fitting the fine-scale term", "turn it off");
    terms_.clear();
    observations_ = 0;
    for (const Index g : chosen) {
      job_.report("finding neighbours", g, length(observed_));
      const VecchiaOrder order(*observed_[g], noise);
      terms_.push_back(
          order.terms(order.sample(ceil_div(terms * observed_[g]->rows(), rows)), *functions));
      observations_ += terms_.back().size() * length(observed_[g]->replicates);
    }
    return !is_sample && basis_.size() == all.size() && chosen.size() == observed_.size();
  }

  [[nodiscard]] Trial optimise(Trial trial, const Search& search) const {
    trial.ratio.value = prior(trial).best_log_ratio(sums(trial), 0.5);
    const std::vector<Variable*> variables = trial.variables(known_);
    std::vector<Variable> start;
    start.reserve(variables.size());
    for (const Variable* variable : variables) start.push_back(*variable);
    const std::string stage = "fitting the fine scale: " + std::string(to_string(trial.kind));
    Index evaluations = 0;
    const auto move_to = [&](const std::vector<double>& point) {
      for (std::size_t i = 0; i < point.size(); ++i) variables[i]->value = point[i];
    };
    const Minimum best = minimise(
        [&](const std::vector<double>& point) {
          job_.report(stage, evaluations, evaluations + 10 * length(point));
          ++evaluations;
          move_to(point);
          return prior(trial).restricted(sums(trial), trial.ratio.value).minus_2_log_likelihood;
        },
        start, search);
    move_to(best.point);
    trial.deviance = best.value;
    trial.converged = best.converged;
    return trial;
  }

  [[nodiscard]] Index parameter_count(Trial trial) const {
    return length(trial.variables(known_)) - 1;
  }
  // A small sample often cannot prove a rough term that is there, and predicts worse without it; a
  // needless one does little harm. So the plain exponential term is cheap, a smoother one costs as
  // much again, and only further parameters pay BIC's price.
  [[nodiscard]] double criterion(const Trial& trial) const {
    constexpr double kStep = 2;
    if (trial.kind == FineScale::none) return trial.deviance;
    const Index further = length(trial.stretch) + (trial.kind == FineScale::two_ranges ? 2 : 0);
    return trial.deviance + (trial.kind == FineScale::exponential ? kStep : 2 * kStep) +
           static_cast<double>(further) * std::log(observations_);
  }

 private:
  // With a known error, the sums are whitened by N over the data's variance, which is then v.
  [[nodiscard]] SplinePrior prior(const Trial& trial) const {
    const Noise noise = noise_at(trial);
    return problem_.spline_prior(known_ ? noise.scaled(spread_ / noise.variance()) : noise, known_);
  }

  [[nodiscard]] Sums sums(const Trial& trial) const {
    const Noise noise = noise_at(trial);
    Sums result{data_.groups.front().covariates.cols(),
                std::vector<GroupSums>(terms_.size(), GroupSums({}, 0))};
    parallel_for(length(terms_),
                 [&](Index g) { result.groups[g] = terms_[g].sums(noise, known_ ? spread_ : 1); });
    return result;
  }

  const Problem& problem_;
  const Data& data_;
  const Job& job_;
  bool known_;
  Basis basis_;
  double spread_ = 0;
  std::vector<const Group*> observed_;
  std::vector<VecchiaTerms> terms_;
  Index observations_ = 0;
};

// Grows the model one step at a time, and keeps a step if it lowers the criterion.
Trial screen(const Likelihood& likelihood, const FitOptions& options, Index stretch_dimension) {
  const auto allowed = [&](const Trial& trial) {
    return (options.fine_scale == FineScale::automatic || options.fine_scale == trial.kind) &&
           (options.anisotropy != Anisotropy::geometric || trial.kind == FineScale::none ||
            !trial.stretch.empty());
  };
  Trial best;
  Trial best_matern;
  const auto attempt = [&](Trial trial, FineScale kind) {
    trial.kind = kind;
    trial = likelihood.optimise(trial, kScreening.search);
    if (allowed(trial) && likelihood.criterion(trial) < likelihood.criterion(best)) best = trial;
    if (kind != FineScale::none && likelihood.criterion(trial) < likelihood.criterion(best_matern))
      best_matern = trial;
    return trial;
  };
  const bool is_free = options.fine_scale == FineScale::automatic;
  if (is_free || options.fine_scale == FineScale::none) attempt({}, FineScale::none);
  if (options.fine_scale == FineScale::none) return best;

  const bool may_mix = is_free || options.fine_scale == FineScale::two_ranges;
  const Trial rough = attempt({}, may_mix ? FineScale::exponential : options.fine_scale);
  if (is_free) {
    Trial start;
    start.range.value = std::min(rough.range.value, start.range.value);
    if (const Trial smoother = attempt(start, FineScale::matern32);
        smoother.deviance < rough.deviance)
      attempt(smoother, FineScale::matern52);
  }
  if (options.anisotropy != Anisotropy::none && stretch_dimension > 1) {
    Trial stretched = best_matern;
    stretched.stretch.assign(stretch_dimension * (stretch_dimension + 1) / 2 - 1, {0, -4, 4});
    if (options.anisotropy == Anisotropy::geometric) best_matern = {};
    attempt(stretched, stretched.kind);
  }
  if (may_mix) {
    // The smooth term starts with a much shorter range than the rough one, then a longer one.
    const Trial single = best_matern;
    for (const double step : {-1.5, 1.5}) {
      Trial mixed = single;
      const bool was_rough = single.kind == FineScale::exponential;
      mixed.second_range.value = single.range.value + (was_rough ? step : 0);
      mixed.range.value = single.range.value - (was_rough ? 0 : step);
      attempt(mixed, FineScale::two_ranges);
    }
  }
  return best;
}

}  // namespace

FineScaleFit fit_fine_scale(const Problem& problem, const Data& data, const Job& job) {
  Likelihood likelihood(problem, data, job);
  const bool saw_everything = likelihood.prepare({}, kScreening);
  Trial best =
      screen(likelihood, problem.options, problem.frame.is_sphere ? 0 : problem.basis.dimension());
  if (best.kind != FineScale::none || problem.known_error) {
    if (!saw_everything || !best.stretch.empty()) likelihood.prepare(best, kRefining);
    best = likelihood.optimise(best, kRefining.search);
  }
  return {likelihood.noise_at(best), best.kind, likelihood.parameter_count(best), best.converged};
}

}  // namespace mrts
