#include "fit/automatic.hpp"

#include <fmt/format.h>

#include <cmath>

#include "basis/basis_impl.hpp"
#include "calibration/replicate_sizes.hpp"
#include "core/normal.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"
#include "fit/coarse_beta.hpp"
#include "fit/comparison.hpp"
#include "fit/effect_search.hpp"
#include "fit/local_variance.hpp"
#include "fit/search.hpp"
#include "observation/propagation.hpp"

namespace mrts {
namespace {

// What to multiply fitted variances by, for new data, if they came from n independent values and q
// other parameters did too. The error of the scale makes a prediction Student's t, and the normal
// interval is widened to its 95% one.
double widening(double n, double q) {
  constexpr double kSquare = kNormal975 * kNormal975;
  n = std::max(n, 1.0);
  const double student =
      1 + (kSquare + 1) / (4 * n) + (5 * kSquare * kSquare + 16 * kSquare + 3) / (96 * n * n);
  return (1 + policy::kParameterInflation * q / n) * student * student;
}

// The estimate of every variance is too low by this `share`.
void make_up_for(double share, Solution& solution) {
  Process& process = solution.process;
  if (share == 1 || process.covariance.variance() == 0) return;
  process.covariance = process.covariance.scaled(1 / share);
  scale(process.effects.factor, 1 / std::sqrt(share));
  scale(process.effects.estimation_error, 1 / std::sqrt(share));
  solution.estimate.chosen.variance /= share;
  solution.update_deviance();
}

// Whether the functions without roughness leave nothing but rounding.
bool is_plane(const Specification& spec, HostRows& rows, const Job& job) {
  const Basis flat = spec.basis.leading(spec.basis.impl().smallest_size());
  const Covariance plain = spec.plain_covariance();
  const Sums sums = rows.sums(flat, plain);
  const StructuredPrior prior(make_pattern(flat, Structure::spline, plain, job), 0, false);
  // Values about a known mean may be far from it, and a level that they share is no part of that.
  const double level = spec.has_known_mean ? std::pow(rows.data().average().value, 2) : 0;
  const double share = std::max(1 - level / rows.moments().mean_square, policy::kRoundingShare);
  return prior.freedom(sums) >= 1 &&
         prior.restricted(sums, {}).variance <= policy::kRoundingShare * share * sums.mean_square();
}

// What the search finds of the sizes of replicates.
struct Unequal {
  bool sizes_differ = false;
  Standardised rows = {};
};

// The arguments must outlive the result.
Revisions revisions(Fitting& fitting, Propagation& propagation,
                    std::optional<EffectSearch>& effects, Unequal& unequal, const Job& job) {
  Revisions result;
  const Specification& spec = fitting.spec;
  const Index sweeps = spec.options.family == Family::normal ? 3 : 1;
  if (spec.has_indirect)
    result.settle = [&, sweeps](const Process& now) { propagation.settle(now, sweeps); };
  if (effects)
    result.effects = [&](const Process& now, EffectStage stage) {
      return effects->revise(now, stage);
    };
  if (seeks_scales(spec.options) && fitting.rows.data().replicates > 1) {
    result.standardise = [&](const Process& now) {
      const Sizes sizes =
          SizeEstimator(now, spec.known_error.value_or(0), fitting.rows, {}, job).sizes();
      if (sizes.population.evidence < policy::kScaleEvidence) return false;
      unequal = {true, standardise(sizes, spec.basis, spec.known_error.has_value(), fitting.rows)};
      return !unequal.rows.standardisation.divisors.empty();
    };
  }
  return result;
}

std::optional<Findings> search_with_revisions(Fitting& fitting, Propagation& propagation,
                                              Unequal& unequal, const Job& job) {
  std::optional<EffectSearch> effects;
  if (EffectSearch::applies(fitting)) effects.emplace(fitting, job);
  std::optional<Findings> found = search(
      fitting.spec, fitting.rows, revisions(fitting, propagation, effects, unequal, job), job);
  if (found && effects) effects->finish();
  return found;
}

void settle(Propagation& propagation, Index sweeps, HostRows& rows, Solution& solution) {
  const Process& process = solution.process;
  const double deviance = propagation.settle(process, sweeps);
  solution.sums = rows.sums(process.effects.basis, process.covariance);
  solution.update_deviance();
  solution.deviance_offset = deviance - solution.estimate.chosen.minus_2_log_likelihood;
}

// Under the finished process, as they would be for other data. Linear kriging is blind to what the
// rows were divided by, but EP and an autoregression of the weights are not.
void measure_sizes(Fitting& fitting, Propagation& propagation, Standardised& standardised,
                   Solution& solution, const Job& job) {
  const Specification& spec = fitting.spec;
  const Process& process = solution.process;
  const auto measure = [&] {
    return SizeEstimator(process, spec.known_error.value_or(0), fitting.rows,
                         standardised.standardisation, job)
        .sizes();
  };
  Sizes& sizes = solution.calibration.sizes = measure();
  if (standardised.standardisation.divisors.empty() ||
      !(spec.has_indirect || process.covariance.terms.empty()))
    return;
  const auto measure_again = [&] {
    if (spec.has_indirect) {
      settle(propagation, Propagation::kFewSweeps, fitting.rows, solution);
    } else {
      solution.sums = fitting.rows.sums(process.effects.basis, process.covariance);
      solution.update_deviance();
    }
    return measure();
  };
  settle_sizes(spec.basis, false, fitting.rows, measure_again, sizes, standardised);
  if (!spec.has_indirect) return;
  settle(propagation, Propagation::kMostSweeps, fitting.rows, solution);
  sizes = measure();
}

void report(const Findings& found, Solution& solution, FitSummary& summary) {
  solution.copies = found.copies;
  solution.process.merges_copies = found.copies.rows > 0;
  if (solution.process.covariance.terms.empty() && !found.best.is_given) return;
  summary.variogram = found.variogram;
  summary.fine_scale = found.best.kind();
  summary.converged = found.best.converged;
  if (!summary.converged) {
    summary.warnings.emplace_back(
        "the search for the fine-scale parameters stopped before it converged; a simpler "
        "fine-scale term, or none, may be safer");
  }
  const double penalty = policy::kParameterPrice * static_cast<double>(found.parameters);
  solution.estimate.chosen.aic += penalty;
  for (Candidate& candidate : solution.estimate.candidates) candidate.aic += penalty;
}

}  // namespace

Solution solve_from_sums(const Specification& spec, const Sums& sums, const Job& job) {
  if (sums.mean_square() == 0) return solve_by_ml(spec, sums, job);  // Constant values.
  Solutions solutions(spec, plain_settlement(spec, job), sums, job);
  Solution solution = solutions.solve(spec.options.structure);
  if (!spec.known_error) solution.calibration.widening = widening(solutions.freedom(), 1);
  return solution;
}

std::optional<Solution> estimate_if_dependent(Fitting& fitting, const Job& job, PhaseTimer& timer,
                                              FitSummary& summary) {
  const Specification& spec = fitting.spec;
  HostRows& rows = fitting.rows;
  const FitOptions& options = spec.options;
  const auto plain_sums = [&] { return rows.sums(spec.basis, spec.plain_covariance(), &summary); };
  const bool is_free = options.fine_scale == FineScale::automatic;
  if (!spec.has_indirect && !spec.variogram &&
      (rows.moments().mean_square == 0 ||
       (is_free && options.smooth.empty() && is_plane(spec, rows, job)))) {
    const Sums sums = plain_sums();
    timer.finish("sums");
    return solve_from_sums(spec, sums, job);
  }

  // 1. The covariance of all that the basis leaves, from a sample of the likelihood. On the way the
  // replicates get their sizes, and censored rows their pseudo-observations.
  Propagation propagation(rows, job);
  Unequal unequal;
  const bool searches = !rows.data().has_correlated_errors() &&
                        (seeks_terms(options) || (!is_free && spec.known_error));
  std::optional<Findings> findings = searches
                                         ? search_with_revisions(fitting, propagation, unequal, job)
                                         : Findings{plain_settlement(spec, job)};
  if (searches) timer.finish("fine scale");
  if (!findings) return {};
  Findings& found = *findings;
  const double informative_share = unequal.rows.informative_share;
  if (Covariance& covariance = found.settled.covariance; found.settled.is_sized) {
    covariance = covariance.scaled(1 / informative_share);
    covariance.error = spec.known_error.value_or(covariance.error);
  }

  // 2. The sums of all the rows under that covariance.
  Solutions main(spec, found.settled, rows.sums(spec.basis, found.settled.covariance, &summary),
                 job);
  timer.finish("sums");

  // 3. K, M and v. Pseudo-observations are no values to compare predictions by.
  const bool compares =
      options.structure == Structure::automatic && !spec.has_indirect && !spec.variogram &&
      can_compare_structures(rows.data().observations, rows.data().observed_replicates());
  std::optional<Solutions> plain;
  if (compares && searches && is_free && !spec.has_prior)
    plain.emplace(spec, plain_settlement(spec, job), plain_sums(), job);
  Solution solution = compares ? best_structure(spec, rows, main, plain ? *plain : main, job)
                               : main.solve(options.structure);
  if (spec.has_indirect) {
    const bool is_last = !spec.is_trial && unequal.rows.standardisation.divisors.empty();
    settle(propagation, is_last ? Propagation::kMostSweeps : Propagation::kFewSweeps, rows,
           solution);
  }
  solution.process.covariance.ordering = rows.metric().anisotropy;
  solution.process.effects.has_flat_level = spec.is_plain_kriging() && !spec.has_known_mean;
  if (auto warning = take_coarse_beta_if_different(spec, fitting.design, rows, solution))
    summary.warnings.push_back(*warning);
  if (!spec.is_sized()) make_up_for(informative_share, solution);
  report(found, solution, summary);

  // 4. Calibration: what is not known of the parameters, and where the errors are larger or
  // smaller.
  Calibration& calibration = solution.calibration;
  const bool is_known = spec.variogram && spec.variogram->is_complete();
  if (!is_known && (found.settled.is_sized || !spec.is_sized())) {
    calibration.widening = widening(found.settled.is_sized ? found.freedom : main.freedom(),
                                    found.best.effective_parameters);
  }
  if (unequal.sizes_differ && solution.process.covariance.variance() > 0)
    measure_sizes(fitting, propagation, unequal.rows, solution, job);
  solution.standardisation = std::move(unequal.rows.standardisation);
  solution.deviance_offset -= 2 * unequal.rows.log_jacobian;
  if (searches && seeks_scales(options))
    calibration.local = find_local_scale(spec, solution, rows, job);
  return solution;
}

Solution estimate(Fitting& fitting, const Job& job, PhaseTimer& timer, FitSummary& summary) {
  return estimate_if_dependent(fitting, job, timer, summary).value();
}

}  // namespace mrts
