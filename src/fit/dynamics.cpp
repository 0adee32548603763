#include "fit/dynamics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "fit/anomalies.hpp"
#include "fit/assembly.hpp"
#include "fit/automatic.hpp"
#include "fit/candidates.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

Cadence cadence_of(const Observations& rows, const Specification& spec,
                   const std::vector<double>& times) {
  const MatrixView all = spec.frame.places(rows.sites());
  const auto places = static_cast<double>(spec.wobble ? spec.wobble->places.rows()
                                                      : rows.team().sum(distinct_rows(all).rows()));
  const auto values = static_cast<double>(rows.observations);
  const auto count = static_cast<double>(times.size());
  const double power = -1 / static_cast<double>(all.cols());
  return {count, usual_step(times) / (times.back() - times.front()), values / places,
          std::pow(places, power), std::pow(values / count, power)};
}

// From the anomalies that a distant forecast would be left with.
SeasonalScale seasonal_scale_of(const Solution& solution, const Observations& data,
                                const Effects& effects, const Specification& spec) {
  std::vector<double> seasons;
  for (const EffectSummary& effect : solution.effects) {
    if (effect.kind == EffectKind::season) seasons.push_back(effect.period);
  }
  if (seasons.empty()) return {};
  const Index lasting = effects.lasting_width();
  const AnomalySeries anomalies(spec, data,
                                product(data.groups.front().covariates.col_block(0, lasting),
                                        effects.beta.row_block(0, lasting)),
                                solution.process.covariance.variance());
  return fit_seasonal_scale(seasons, anomalies.times, anomalies.mean_squares);
}

// The longest stretch of a cycle in which none of the `times` falls.
double widest_gap(std::vector<double> times, double period) {
  for (double& time : times) time -= period * std::floor(time / period);
  std::sort(times.begin(), times.end());
  double widest = times.front() + period - times.back();
  for (Index i = 1; i < length(times); ++i) widest = std::max(widest, times[i] - times[i - 1]);
  return widest;
}

void warn_of_unseen_phases(const Solution& solution, const std::vector<double>& times,
                           std::vector<std::string>& warnings) {
  for (const EffectSummary& effect : solution.effects) {
    if (effect.kind != EffectKind::season) continue;
    const double unseen = (widest_gap(times, effect.period) - usual_step(times)) / effect.period;
    if (unseen < 0.25) continue;
    warnings.push_back(fmt::format(
        "{:.0f}% of the cycle of the {} has no values; predictions in that part of it may be far "
        "off, whatever their sd",
        100 * unseen, effect.name));
  }
}

}  // namespace

bool is_track(const Observations& data) {
  const Index each = data.observations / data.observed_replicates();
  return each < policy::kFewestValuesAtOneTime ||
         (each < policy::kFewestSites && length(data.groups) > policy::kMostSparsePatterns);
}

std::optional<TimeFitting> TimeFitting::of(const Specification& spec, const Overview& overview,
                                           const Observations& data,
                                           std::vector<std::string>& warnings) {
  std::vector<double> observed;
  if ((seeks_dynamics(spec.options) || names_seasons(spec.options)) &&
      !data.has_correlated_errors())
    observed = observed_times(data, spec.options.times);
  if (observed.size() > 1) return TimeFitting(spec, overview, data, std::move(observed));
  require(!names_seasons(spec.options), "a season needs values at two times or more");
  require(spec.options.dynamics != Dynamics::autoregressive,
          "dynamics need values at two known times or more, and the method auto with a fine-scale "
          "term, a structured M and no noise_covariance");
  if (seeks_dynamics(spec.options) && data.has_correlated_errors()) {
    warnings.emplace_back(
        "the times were taken as independent, since dynamics cannot be combined with "
        "noise_covariance");
  }
  return {};
}

TimeFitting::TimeFitting(Specification spec, Overview overview, const Observations& data,
                         std::vector<double> observed)
    : spec_(std::move(spec)),
      overview_(std::move(overview)),
      stations_may_differ_(seeks_scales(spec_.options)),
      times_(std::exchange(spec_.options.times, {})),
      observed_(std::move(observed)),
      rows_(rows_in_time(data, times_)) {
  spec_.frame.time = {observed_.front(), observed_.back() - observed_.front()};
  if (spec_.wobble) spec_.wobble->steady(rows_.groups.front().sites);
  spec_.cadence = cadence_of(rows_, spec_, observed_);
  spec_.observed_times = observed_;
  spec_.periods = periods_to_try(spec_.options, observed_);
}

Observations TimeFitting::pooled() const {
  std::vector<Group> groups = rows_.groups;
  groups.front().sites = Matrix(spec_.frame.places(rows_.sites()));
  return {std::move(groups), {}, rows_.partition};
}

FitInTime TimeFitting::finish(Fitting& fitting, Solution solution, const Sizes& sizes,
                              FitSummary& summary, const Job& job) const {
  complete_effects(fitting, solution);
  LearnedInTime learned = learn_in_time(
      solution.process, solution.sums, fitting.rows,
      {observed_, sizes_at(observed_, times_, sizes), stations_may_differ_,
       fitting.spec.least_variance() > 0, solution.sums.given_beta ? Beta::given : Beta::free},
      job);
  summary.warnings.insert(summary.warnings.end(), learned.warnings.begin(), learned.warnings.end());
  warn_of_unseen_phases(solution, observed_, summary.warnings);
  solution.calibration.stations = std::move(learned.scales);
  if (stations_may_differ_ && !fitting.spec.has_indirect)
    solution.calibration.seasonal = seasonal_scale_of(solution, fitting.rows.data(),
                                                      learned.field.process.effects, fitting.spec);
  fitting.spec.options.times = times_;
  return {fitting.spec, fitting.overview, std::move(solution),
          std::make_shared<SpaceTimePosterior>(std::move(learned.field), observed_,
                                               std::move(learned.stations))};
}

std::optional<FitInTime> TimeFitting::beside(const Warp& warp, const Sizes& sizes, double rival,
                                             FitSummary& summary, const Job& job) && {
  // Errors at a new place are those of kriging in space, which the other fit has measured.
  spec_.options.local_variance = LocalVariance::none;
  Fitting fitting(std::move(spec_), std::move(overview_), std::move(rows_), warp, job);
  PhaseTimer timer(job);
  FitSummary own;
  std::optional<Solution> solution = estimate_if_dependent(fitting, job, timer, own);
  for (const auto& [phase, device] : timer.devices()) {
    if (device == Device::cuda) job.recent_device = device;
  }
  if (!solution || solution->process.covariance.terms.empty() ||
      (aic_of(*solution, fitting.overview) >= rival && !names_seasons(fitting.spec.options)))
    return {};
  FitInTime found = finish(fitting, std::move(*solution), sizes, own, job);
  found.solution.calibration.seasonal.measured_times = observed_;
  summary.converged = summary.converged && own.converged;
  for (const std::string& warning : own.warnings) summary.warnings.push_back("in time, " + warning);
  return found;
}

FitInTime TimeFitting::alone(const Warp& warp, FitSummary& summary, PhaseTimer& timer,
                             const Job& job) && {
  if (spec_.options.dynamics == Dynamics::automatic)
    spec_.options.dynamics = Dynamics::autoregressive;
  Fitting fitting(std::move(spec_), std::move(overview_), std::move(rows_), warp, job);
  check_covariates(fitting);
  FitInTime found = finish(fitting, estimate(fitting, job, timer, summary), {}, summary, job);
  timer.finish("estimation");
  return found;
}

}  // namespace mrts
