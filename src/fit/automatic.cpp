#include "fit/automatic.hpp"

#include <fmt/format.h>

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "fit/coarse_beta.hpp"
#include "fit/comparison.hpp"
#include "fit/local_variance.hpp"
#include "fit/policy.hpp"
#include "fit/propagation.hpp"
#include "fit/replicate_sizes.hpp"
#include "fit/search.hpp"
#include "weights/patterns.hpp"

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

void widen(double factor, Solution& solution) {
  Parameters& parameters = solution.parameters;
  if (parameters.covariance.variance() == 0) return;
  parameters.covariance = parameters.covariance.scaled(factor);
  scale(parameters.factor, std::sqrt(factor));
  scale(parameters.estimation_spread, std::sqrt(factor));
  solution.estimate.chosen.variance *= factor;
  solution.update_deviance();
}

// Whether the functions without roughness leave nothing but rounding.
bool is_plane(const Specification& spec, HostRows& rows, const Job& job) {
  const Basis flat = spec.basis.leading(spec.basis.impl().smallest_size());
  const Covariance plain = spec.plain_covariance();
  const Sums sums = rows.sums(flat, plain);
  const StructuredPrior prior(make_pattern(flat, Structure::spline, plain, job), 0, false);
  return prior.freedom(sums) >= 1 &&
         prior.restricted(sums, {}).variance <= policy::kRoundingShare * sums.mean_square();
}

// The arguments must outlive the result. Notes any sizes of replicates in `sizes`.
Revisions revisions(Fitting& fitting, Propagation& propagation, Sizes& sizes, const Job& job) {
  constexpr Index kSweepsPerRound = 3;
  Revisions result;
  if (fitting.spec.has_censored)
    result.settle = [&](const Parameters& now) { propagation.settle(now, kSweepsPerRound); };
  if (seeks_scales(fitting.spec.options) && fitting.rows.data().replicates > 1) {
    result.even_out = [&](const Parameters& now) {
      sizes = even_out(fitting.spec, now, fitting.rows, job);
      return sizes.scales.has_changed_rows();
    };
  }
  return result;
}

void settle_finally(Propagation& propagation, HostRows& rows, Solution& solution) {
  const Parameters& parameters = solution.parameters;
  const double deviance = propagation.settle(parameters);
  solution.sums = rows.sums(parameters.basis, parameters.covariance);
  solution.update_deviance();
  solution.deviance_offset = deviance - solution.estimate.chosen.minus_2_log_likelihood;
}

void report(const Findings& found, Solution& solution, FitSummary& summary) {
  if (found.copies > 0) {
    summary.warnings.push_back(fmt::format(
        "{} rows repeat others: they are at the same place, and agree more closely than the noise "
        "allows; each place counts once, with the mean of its rows",
        found.copies));
  }
  if (solution.parameters.covariance.terms.empty()) return;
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
  if (!spec.known_error) widen(widening(solutions.freedom(), 1), solution);
  return solution;
}

std::optional<Solution> solve_if_remembering(Fitting& fitting, const Job& job, PhaseTimer& timer,
                                             FitSummary& summary) {
  const Specification& spec = fitting.spec;
  HostRows& rows = fitting.rows;
  const FitOptions& options = spec.options;
  const auto plain_sums = [&] { return rows.sums(spec.basis, spec.plain_covariance(), &summary); };
  const bool is_free = options.fine_scale == FineScale::automatic;
  if (!spec.has_censored &&
      (rows.moments().mean_square == 0 || (is_free && is_plane(spec, rows, job)))) {
    const Sums sums = plain_sums();
    timer.finish("sums");
    return solve_from_sums(spec, sums, job);
  }

  // 1. The covariance of all that the basis leaves, from a sample of the likelihood. On the way the
  // replicates get their sizes, and censored rows their stand-ins.
  Propagation propagation(rows, job);
  Sizes sizes;
  const bool searches = !rows.data().has_correlated_errors() &&
                        (seeks_terms(options) || (!is_free && spec.known_error));
  std::optional<Findings> findings =
      searches ? search(spec, rows, revisions(fitting, propagation, sizes, job), job)
               : Findings{plain_settlement(spec, job)};
  if (searches) timer.finish("fine scale");
  if (!findings) return {};
  Findings& found = *findings;
  const auto inflation = [&](double freedom) {
    return widening(freedom, found.best.effective_parameters) / sizes.informative_share;
  };
  if (Covariance& covariance = found.settled.covariance; found.settled.is_sized) {
    // A known error is not widened with the rest, so their proportions change.
    covariance = covariance.scaled(inflation(found.freedom));
    covariance.error = spec.known_error.value_or(covariance.error);
  }

  // 2. The sums of all the rows under that covariance.
  Solutions main(spec, found.settled, rows.sums(spec.basis, found.settled.covariance, &summary),
                 job);
  timer.finish("sums");

  // 3. K, M and v. Stand-ins are no values to compare predictions by.
  const bool compares =
      options.structure == Structure::automatic && !spec.has_censored &&
      can_compare_structures(rows.data().observations, rows.data().observed_replicates());
  std::optional<Solutions> plain;
  if (compares && searches && is_free)
    plain.emplace(spec, plain_settlement(spec, job), plain_sums(), job);
  Solution solution = compares ? best_structure(spec, rows.data(), main, plain ? *plain : main, job)
                               : main.solve(options.structure);
  if (spec.has_censored) settle_finally(propagation, rows, solution);
  solution.scales = std::move(sizes.scales);
  solution.deviance_offset -= 2 * sizes.log_jacobian;

  // 4. What is not known of the parameters.
  if (auto warning = take_coarse_beta_if_different(spec, rows, solution))
    summary.warnings.push_back(*warning);
  if (!spec.is_sized()) widen(inflation(main.freedom()), solution);
  report(found, solution, summary);

  // 5. Where the errors of this model are larger, and where smaller.
  if (searches && seeks_scales(options))
    solution.local = find_local_scale(spec, solution, rows, job);
  return solution;
}

Solution solve_automatically(Fitting& fitting, const Job& job, PhaseTimer& timer,
                             FitSummary& summary) {
  return solve_if_remembering(fitting, job, timer, summary).value();
}

}  // namespace mrts
