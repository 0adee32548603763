#include "fit/assembly.hpp"

#include <fmt/format.h>
#include <cmath>

#include "core/views.hpp"
#include "cuda/job_gpu.hpp"
#include "fit/found_effects.hpp"
#include "geometry/lon_lat.hpp"
#include "linalg/cholesky.hpp"
#include "system/threads.hpp"

namespace mrts {
namespace {

// What the −2 log L of the rows as they were fitted lacks.
double deviance_offset(const Solution& solution, const Overview& overview) {
  return solution.deviance_offset - 2 * overview.log_jacobian;
}

void describe_likelihood(const Specification& spec, const Overview& overview,
                         const Solution& solution, FitSummary& summary) {
  const Estimate& estimate = solution.estimate;
  const double offset = deviance_offset(solution, overview);
  summary.minus_2_log_likelihood = estimate.chosen.minus_2_log_likelihood + offset;
  summary.aic = aic_of(solution, overview);
  summary.candidates = estimate.candidates;
  for (Candidate& candidate : summary.candidates) {
    // Without Matérn terms, its variance is that of a row of relative variance 1.
    candidate.variance /= solution.process.covariance.terms.empty() ? spec.typical_row : 1;
    candidate.minus_2_log_likelihood += offset;
    candidate.aic += offset;
  }
  summary.iterations = estimate.history;
  summary.converged = summary.converged && estimate.converged;
}

void add_warnings(const Specification& spec, const Solution& solution, bool has_dynamics,
                  const Job& job, FitSummary& summary) {
  std::vector<std::string>& warnings = summary.warnings;
  const std::vector<Candidate>& tried = summary.candidates;
  const Index k = solution.process.effects.basis.size();
  if (summary.method == Method::ml && tried.size() > 1 && k == tried.back().k && k < summary.sites)
    warnings.push_back(
        fmt::format("AIC is lowest at the largest K tried, {}; a larger max_k may fit better", k));
  if (const Index rank = Cholesky(solution.sums.mean_gram(), kDependentShare).rank();
      rank < k && solution.structure == Structure::unstructured)
    warnings.push_back(
        fmt::format("the {} functions span only {} dimensions at the sites", k, rank));
  if (solution.process.covariance.variance() == 0)
    warnings.emplace_back(
        "the basis fits the values exactly, so the variance and the standard errors are zero");
  if (!solution.estimate.converged)
    warnings.push_back(fmt::format("the likelihood had not converged after {} iterations",
                                   summary.iterations.size()));
  if (const Index empty = summary.replicates - solution.sums.observed_replicates();
      empty > 0 && !has_dynamics)
    warnings.push_back(
        fmt::format("{} of the replicates have no values, and are predicted by the mean", empty));
  if (!spec.basis.is_spherical()) {
    if (auto warning = flat_lon_lat_warning(spec.options.names.coordinates, spec.basis.knots()))
      warnings.push_back(*warning);
  }
  const int threads = job.context().threads;
  if (granted_threads(threads) < threads) warnings.emplace_back(kOneThreadWarning);
}

}  // namespace

void complete_effects(const Overview& overview, Solution& solution) {
  Effects& effects = solution.process.effects;
  const Sums& sums = solution.sums;
  const CoefficientPosterior posterior(sums, solution.process.kriging_factor(),
                                       solution.process.covariance.variance());
  effects.centre = overview.centre;
  effects.beta = posterior.beta();
  effects.beta_error = posterior.beta_error_factor();
  LevelMoments moments(solution.process, solution.structure);
  for (Index g = 0; g < length(sums.groups) && solution.structure != Structure::unstructured; ++g) {
    if (sums.groups[g].rows > 0)
      moments.add(posterior.coefficients(g), posterior.joint_error_factor(g));
  }
  effects.level_sds = moments.sds(overview.mean == Mean::constant);
}

void complete_effects(const Fitting& fitting, Solution& solution) {
  solution.process.effects.design = fitting.design;
  solution.process.effects.prior = fitting.rows.prior();
  complete_effects(fitting.overview, solution);
  solution.effects = fitting.effects;
  solution.interaction_sd = fitting.interaction_sd;
  for (EffectSummary& slope : describe_own_slopes(solution.process, solution.sums,
                                                  fitting.rows.data(), fitting.spec.options.names))
    solution.effects.push_back(std::move(slope));
}

double aic_of(const Solution& solution, const Overview& overview) {
  return solution.estimate.chosen.aic + deviance_offset(solution, overview);
}

Model assemble(const Specification& spec, const Overview& overview, const Solution& solution,
               SharedPosterior posterior, std::shared_ptr<const Partition> partition,
               FitSummary summary, const PhaseTimer& timer, const Job& job) {
  for (const GroupSums& group : solution.sums.groups)
    summary.replicates += length(group.replicates);
  summary.replicates = std::max(summary.replicates, length(spec.options.times));
  summary.method = spec.options.method;
  summary.structure = solution.structure;
  summary.sites = overview.rows;
  summary.observations = overview.observations;
  summary.bounds = overview.bounds;
  summary.covariate_bounds = overview.covariate_bounds;
  summary.mean = overview.mean;
  summary.has_known_errors = overview.has_error_sd;
  summary.censored = overview.censored;
  summary.effects = solution.effects;
  summary.interaction_sd = solution.interaction_sd;
  summary.phases = timer.phases();
  summary.devices = timer.devices();
  // A later phase may have had to do without the GPU.
  if (summary.device == Device::cuda) summary.device_reason = JobGpu::of(job).reason();
  describe_likelihood(spec, overview, solution, summary);
  const Effects& reported = posterior->coefficients();
  describe_trend(reported, solution.calibration.widening, summary);
  if (reported.beta_error.cols() < reported.covariates()) {
    summary.warnings.emplace_back(
        "a covariate cannot be told from the basis functions, and its coefficient was set to zero");
  }
  add_warnings(spec, solution, posterior->has_dynamics(), job, summary);

  Calibration calibration = solution.calibration;
  calibration.local.known_error = spec.least_variance();
  const Index replicates = summary.replicates;
  return make_model({observation_of(spec.options, overview), std::move(posterior),
                     std::move(calibration), replicates, spec.options.times, spec.options.names,
                     std::move(summary), std::move(partition)});
}

}  // namespace mrts
