#include "fit/driver.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "data/dependence.hpp"
#include "fit/advice.hpp"
#include "fit/angles.hpp"
#include "fit/assembly.hpp"
#include "fit/automatic.hpp"
#include "fit/beta_in_time.hpp"
#include "fit/dynamics.hpp"
#include "fit/outliers.hpp"
#include "fit/transform_choice.hpp"
#include "kriging/conditioning.hpp"
#include "posterior/joined.hpp"
#include "posterior/kalman.hpp"

namespace mrts {
namespace {

Solution estimate_replicates(Fitting& fitting, const Job& job, PhaseTimer& timer,
                             FitSummary& summary) {
  const Specification& spec = fitting.spec;
  if (spec.options.method != Method::ml) return estimate(fitting, job, timer, summary);
  const Sums sums = fitting.rows.sums(spec.basis, spec.plain_covariance(), &summary);
  timer.finish("sums");
  return solve_by_ml(spec, sums, job);
}

// Whether M has been learned and has nothing but noise beside it.
bool weights_carry_all(const Solution& solution) {
  const Effects& effects = solution.process.effects;
  const Covariance& covariance = solution.process.covariance;
  return (solution.structure == Structure::unstructured ||
          solution.structure == Structure::shrunk) &&
         !effects.factor.empty() && effects.prior.slope_variances.empty() &&
         !covariance.has_field() && covariance.variance() > 0;
}

// At a new place, other times only make up for the gaps and the noise of its own time. If there is
// little of either, the independent fit does better there, provided that it has a variogram: that
// is of the values themselves, while the one in time has been fitted mostly to their changes.
// So has β in time, which makes the independent fit the better one too if their β's differ.
Smoothing where_to_smooth(const FitInTime& in_time, Dynamics wanted, const Solution& independent,
                          double independent_aic, bool betas_differ) {
  if (wanted == Dynamics::autoregressive) return Smoothing::everywhere;
  if (aic_of(in_time.solution, in_time.overview) >= independent_aic) return Smoothing::nowhere;
  if (in_time.spec.wobble) return Smoothing::everywhere;
  if (betas_differ) return Smoothing::at_sites;
  if (independent.process.covariance.terms.empty()) return Smoothing::everywhere;
  const Cadence& cadence = in_time.spec.cadence;
  const Covariance& covariance = in_time.solution.process.covariance;
  const double seen =
      cadence.visits / cadence.times * covariance.field_variance() / covariance.variance();
  return seen >= policy::kMostlySeen ? Smoothing::at_sites : Smoothing::everywhere;
}

// The dynamics that the data show: of the weights, or of a field in time, or neither.
struct FoundDynamics {
  std::optional<Autoregression> of_weights = {};
  std::optional<FitInTime> in_time = {};
  Smoothing smoothing = Smoothing::nowhere;
};

FoundDynamics find_dynamics(TimeFitting rows, const Fitting& fitting, const Solution& solution,
                            FitSummary& summary, const Job& job) {
  const FitOptions& options = fitting.spec.options;
  const double aic = aic_of(solution, fitting.overview);
  FoundDynamics found;
  double rival = kInfinity;
  if (weights_carry_all(solution) && seeks_dynamics(options)) {
    auto [weights, gain] = find_autoregression(solution.process, solution.sums, options.times);
    if (gain > policy::kDynamicsParameters * std::log(fitting.overview.observations)) {
      found.of_weights = std::move(weights);
      rival = aic - gain;
    }
  }
  found.in_time = std::move(rows).beside(fitting.overview.warp, solution.calibration.sizes, rival,
                                         summary, job);
  if (!found.in_time) return found;
  const std::optional<std::string> warning = compare_betas(
      solution, found.in_time->posterior->coefficients(), found.in_time->spec.cadence);
  if (warning) summary.warnings.push_back(*warning);
  found.smoothing =
      where_to_smooth(*found.in_time, options.dynamics, solution, aic, warning.has_value());
  return found;
}

// Its β is the one that is reported, and so are its effects; but for the replicates' own slopes.
void report_effects_in_time(const Solution& in_time, Solution& independent) {
  std::vector<EffectSummary> all;
  for (const EffectSummary& effect : in_time.effects) {
    if (effect.kind != EffectKind::slope ||
        !independent.process.effects.prior.has_own_slope(effect.covariate))
      all.push_back(effect);
  }
  for (const EffectSummary& effect : independent.effects) {
    if (effect.kind == EffectKind::slope) all.push_back(effect);
  }
  independent.effects = std::move(all);
  independent.interaction_sd = in_time.interaction_sd;
}

// Also gives the solution the calibration that goes with it.
SharedPosterior posterior_of(Solution& solution, FoundDynamics dynamics, const Fitting& fitting,
                             PhaseTimer& timer, FitSummary& summary, const Job& job) {
  if (dynamics.in_time) add_error_of_beta(dynamics.in_time->posterior->coefficients(), solution);
  const Process& process = solution.process;
  std::vector<KrigedGroup> groups = condition_groups(process, solution.sums, &fitting.rows);
  timer.finish("estimation");
  if (!process.covariance.terms.empty()) {
    make_exact(process, fitting.rows, groups, job, summary.warnings);
    timer.finish("kriging weights");
  }
  KrigedField field{process, share(std::move(groups)), solution.standardisation};
  if (dynamics.in_time) {
    // The widening stays: at a new place what lasts counts once, as the design effect has it.
    solution.calibration.stations = std::move(dynamics.in_time->solution.calibration.stations);
    solution.calibration.stations.only_at_new_times = dynamics.smoothing == Smoothing::nowhere;
    solution.calibration.seasonal = std::move(dynamics.in_time->solution.calibration.seasonal);
    report_effects_in_time(dynamics.in_time->solution, solution);
    return std::make_shared<JoinedPosterior>(std::move(field), fitting.spec.options.times,
                                             dynamics.in_time->posterior, dynamics.smoothing);
  }
  if (dynamics.of_weights)
    return KalmanPosterior::smoothing(std::move(field), std::move(*dynamics.of_weights),
                                      fitting.spec.options.times);
  return std::make_shared<ReplicatePosterior>(std::move(field));
}

}  // namespace

Model fit_observations(Specification spec, Observations data, const Overview& overview,
                       const RowNames& callers, const Job& job) {
  PhaseTimer timer(job);
  FitSummary summary;
  const std::shared_ptr<const Partition> partition = data.partition;
  const auto warn = [&](const std::optional<std::string>& warning) {
    if (warning) summary.warnings.push_back(*warning);
  };
  const bool are_counts = spec.options.family != Family::normal;
  if (!are_counts) warn(describe_angles(data, spec.frame));
  warn(advise_season(spec.options, data));
  std::optional<TimeFitting> in_time = TimeFitting::of(spec, overview, data, summary.warnings);
  const bool has_replicates = !(in_time && is_track(data));
  if (!has_replicates) data = in_time->pooled();
  if (spec.options.method != Method::ml)
    spec.design_effect = design_effect(data, spec.frame, spec.wobble);

  const Marginal marginal(data, limits_of(spec.options));
  const std::optional<std::string> advice =
      advise_family_or_limits(spec.options, overview, data, marginal);
  warn(advice);
  // That takes the place of any advice to transform.
  const Warp warp = advice && spec.options.transform == Transform::none
                        ? Warp()
                        : choose_warp(spec, overview, data, marginal, job, summary.warnings);
  if (searches_transform(spec.options)) timer.finish("transform");
  const auto tell_of_copies = [&](const Solution& solution) {
    if (solution.copies.rows > 0)
      summary.warnings.push_back(describe_copies(solution.copies, callers));
  };
  if (!has_replicates) {
    const FitInTime track = std::move(*in_time).alone(warp, summary, timer, job);
    tell_of_copies(track.solution);
    return assemble(track.spec, track.overview, track.solution, track.posterior, partition,
                    std::move(summary), timer, job);
  }

  Fitting fitting(std::move(spec), overview, std::move(data), warp, job);
  check_covariates(fitting);
  Solution solution = estimate_replicates(fitting, job, timer, summary);
  complete_effects(fitting, solution);
  tell_of_copies(solution);
  // Beside zeros that are taken at face value, every other value would stand out.
  if (fitting.rows.is_ordered() && !are_counts && (warp.is_bounded() || !marginal.has_many_zeros()))
    warn(describe_outliers(solution, fitting.rows, callers, job));
  warn(advise_smooth(fitting, solution.process));
  FoundDynamics dynamics;
  if (in_time) {
    timer.finish("calibration");
    dynamics = find_dynamics(std::move(*in_time), fitting, solution, summary, job);
    timer.finish("dynamics");
  }
  SharedPosterior posterior =
      posterior_of(solution, std::move(dynamics), fitting, timer, summary, job);
  return assemble(fitting.spec, fitting.overview, solution, std::move(posterior), partition,
                  std::move(summary), timer, job);
}

}  // namespace mrts
