#include "fit/automatic.hpp"

#include <cmath>

#include "core/views.hpp"
#include "data/dependence.hpp"
#include "data/folds.hpp"
#include "fit/search.hpp"
#include "geometry/maximin.hpp"
#include "predict/fields.hpp"
#include "weights/patterns.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

// With fewer values than this, there is no telling a fine-scale term from noise.
constexpr Index kFewestForFineScale = 20;
// If a plane leaves less than these shares of the variance, the rest may be rounding, or the plane
// is a trend that says nothing about the rest.
constexpr double kRoundingShare = 1e-6;
constexpr double kTrendShare = 0.25;
// An unstructured M needs replicates to learn from, and sites to be tested on.
constexpr Index kFewestReplicates = 3;
constexpr Index kFewestSites = 15;
constexpr Index kFolds = 5;
// Scoring stops after the fold that reaches this many sites' worth of rows.
constexpr Index kEnoughRows = 2000;
// A richer structure must beat the spline's CRPS by this share, which is about its sampling error.
constexpr double kMargin = 0.005;

constexpr Index kSplineVariances = 2;  // τ and v.

struct Contender {
  Structure structure;
  Structures* source;
  double crps = 0;
};

double total_crps(const Solution& solution, const std::vector<Group>& training,
                  const std::vector<Group>& held_out, MatrixView sites, const Job& job) {
  const auto groups = condition_groups(solution.parameters, solution.sums, training);
  const Predictor predictor(solution.parameters, groups, sites, job);
  double total = 0;
  for (Index g = 0; g < length(groups); ++g) {
    const Group& test = held_out[g];
    if (test.rows() == 0) continue;
    const Matrix moments =
        predictor.predict(g, test.sites, predictor.prepare(test.sites), test.covariates);
    const Matrix errors = test.errors(solution.parameters.covariance.error);
    Prediction prediction{Matrix(moments.col_block(0, test.values.cols())), {}, test.values};
    for_each_entry(test.values, [&](Index i, Index t) {
      prediction.sd_obs(i, t) = std::sqrt(moments(i, test.values.cols()) + errors(i, 0));
    });
    total += score(prediction, test.values).crps * static_cast<double>(test.values.size());
  }
  return total;
}

// The groups without a fold, and the fold, or as much of it as is enough.
std::pair<std::vector<Group>, std::vector<Group>> split(const Observations& data,
                                                        const Folds& folds, Index fold) {
  std::pair<std::vector<Group>, std::vector<Group>> parts;
  for (const Group& group : data.groups) {
    std::array<std::vector<Index>, 2> rows;
    const std::vector<Index> fold_of = folds.of(group.sites);
    for (Index i = 0; i < group.rows(); ++i) rows[fold_of[i] == fold ? 1 : 0].push_back(i);
    parts.first.push_back(group.subset(rows[0]));
    parts.second.push_back(group.subset(rows[1]));
  }
  return parts;
}

Solution best_by_validation(const Problem& problem, const Observations& data,
                            std::vector<Contender> contenders, const Job& job) {
  std::vector<Solution> solutions;
  solutions.reserve(contenders.size());
  for (const Contender& contender : contenders)
    solutions.push_back(contender.source->solve(contender.structure));

  // With many sites, one small fold is enough and stays close to the whole.
  const Index sites = data.observations / data.replicates;
  const Folds folds(data.sites(), problem.frame.is_sphere,
                    {std::max(kFolds, sites / kEnoughRows), Split::random, 1});
  for (Index fold = 0; fold < folds.count() && fold * sites < kEnoughRows * folds.count(); ++fold) {
    job.report("choosing the structure of M", fold, kFolds);
    const auto [training, held_out] = split(data, folds, fold);
    std::optional<Structures> again;
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      Contender& contender = contenders[i];
      if (i == 0 || contender.source != contenders[i - 1].source) {
        again.emplace(contender.source->on(
            sums_for(problem.basis, training, data.sites(), contender.source->covariance(), job)));
      }
      contender.crps +=
          total_crps(again->solve(contender.structure), training, held_out, data.sites(), job);
    }
  }
  contenders.front().crps *= 1 - kMargin;
  const auto best =
      std::min_element(contenders.begin(), contenders.end(),
                       [](const Contender& a, const Contender& b) { return a.crps < b.crps; });
  return std::move(solutions[best - contenders.begin()]);
}

// Variances that were fitted to the data are too small for new data. Akaike's final prediction
// error gives the factor, (n + q)/(n − q), for q of them from n independent values.
void widen(const Problem& problem, Index variances, Solution& solution) {
  Parameters& parameters = solution.parameters;
  const double n = problem.spline_prior(parameters.covariance, false).freedom(solution.sums) /
                   problem.design_effect;
  const auto q = static_cast<double>(variances);
  const double factor = (n + q) / std::max(n - q, 1.0);
  if (problem.known_error || parameters.covariance.variance() == 0 || factor <= 1) return;
  parameters.covariance = parameters.covariance.scaled(factor);
  scale(parameters.factor, std::sqrt(factor));
  scale(parameters.estimation_spread, std::sqrt(factor));
  Candidate& chosen = solution.estimate.chosen;
  const double deviance =
      Posterior(solution.sums, parameters.factor, parameters.covariance.variance()).deviance();
  chosen = {chosen.k, factor * chosen.variance, deviance,
            chosen.aic + deviance - chosen.minus_2_log_likelihood};
}

// The share of the values' mean square that the functions without roughness leave.
double share_beyond_trend(const Problem& problem, const Sums& sums) {
  const Sums flat = sums.leading(problem.sizes(0).first);
  const StructuredPrior prior =
      Problem{problem.basis, {}, problem.frame, {}}.spline_prior(problem.plain_covariance(), false);
  return prior.restricted(flat, -StructuredPrior::kWidestLogRatio).variance / sums.mean_square();
}

// The structure to solve for, if the options leave no choice or there is nothing to compare by.
Structure plain_choice(const FitOptions& options) {
  const Structure wanted = options.structure;
  return wanted == Structure::automatic || wanted == Structure::brownian ? Structure::spline
                                                                         : wanted;
}

void set_shape(Problem& problem, Trend trend, const Job& job) {
  problem.shape = std::make_shared<Pattern>(make_pattern(problem.basis, problem.options.structure,
                                                         trend, problem.plain_covariance(), job));
}

}  // namespace

Solution solve_from_sums(Problem problem, const Sums& sums, const Job& job) {
  if (sums.mean_square() == 0) return solve_unstructured(problem, sums, job);  // Constant values.
  set_shape(problem, Trend::free, job);
  Solution solution = Structures(problem, sums, problem.plain_covariance(), false, job)
                          .solve(plain_choice(problem.options));
  widen(problem, kSplineVariances, solution);
  return solution;
}

Solution solve_automatically(Problem problem, const Observations& data, const Job& job,
                             PhaseTimer& timer, FitSummary& summary) {
  const FitOptions& options = problem.options;
  Sums sums =
      sums_for(problem.basis, data.groups, data.sites(), problem.plain_covariance(), job, &summary);
  timer.finish("sums");
  if (sums.mean_square() == 0) return solve_from_sums(problem, sums, job);

  problem.design_effect = design_effect(data, problem.frame);
  const bool is_free = options.fine_scale == FineScale::automatic;
  const double rest = share_beyond_trend(problem, sums);
  const bool is_trivial = data.observations < kFewestForFineScale || rest <= kRoundingShare;
  const bool skips_search =
      problem.has_correlated_errors ||
      (options.fine_scale == FineScale::none && !problem.known_error) ||
      (is_free && (is_trivial || options.structure == Structure::unstructured));
  const bool may_have_terms = !skips_search && options.fine_scale != FineScale::none;
  set_shape(problem, may_have_terms && rest > kTrendShare ? Trend::shrunk : Trend::free, job);
  // A spline with a function per place can interpolate, and then sees no variance between them.
  if (may_have_terms) {
    problem.most_spline_functions =
        count_places(problem.frame.apply(data.sites()), 2 * problem.basis.size()) / 2;
  }
  const Index replicates = sums.observed_replicates();
  Structures plain(problem, std::move(sums), problem.plain_covariance(), false, job);
  std::optional<Structures> fine;
  FineScaleFit found;
  if (!skips_search) {
    found = fit_fine_scale(problem, data, job);
    problem.shape = std::make_shared<Pattern>(found.shape);
    if (!found.converged)
      summary.warnings.emplace_back(
          "the search for the fine-scale parameters stopped before it converged");
    if (found.covariance.has_field()) {
      fine.emplace(problem,
                   sums_for(problem.basis, data.groups, data.sites(), found.covariance, job),
                   found.covariance, problem.known_error.has_value(), job);
    }
    timer.finish("fine scale");
  }

  Structures& main = fine ? *fine : plain;
  const bool compares = options.structure == Structure::automatic && !is_trivial &&
                        replicates >= kFewestReplicates &&
                        data.observations >= kFewestSites * replicates;
  Solution solution =
      compares ? best_by_validation(problem, data,
                                    {{Structure::spline, &main},
                                     {Structure::shrunk, &main},
                                     {Structure::unstructured, is_free ? &plain : &main}},
                                    job)
               : main.solve(plain_choice(options));
  const bool has_terms = !solution.parameters.covariance.terms.empty();
  widen(problem, kSplineVariances + (has_terms ? found.parameters : 0), solution);
  if (has_terms) {
    summary.fine_scale = found.kind;
    const auto penalty = static_cast<double>(2 * found.parameters);
    solution.estimate.chosen.aic += penalty;
    for (Candidate& candidate : solution.estimate.candidates) candidate.aic += penalty;
  }
  return solution;
}

}  // namespace mrts
