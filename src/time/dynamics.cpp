#include "time/dynamics.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "fit/automatic.hpp"
#include "fit/policy.hpp"
#include "geometry/site_index.hpp"
#include "time/autoregression.hpp"
#include "time/learning.hpp"

namespace mrts {
namespace {

Cadence cadence_of(const Observations& rows, const Frame& frame, const std::vector<double>& times) {
  const MatrixView all = frame.places(rows.sites());
  const auto places = static_cast<double>(rows.team().sum(distinct_rows(all).rows()));
  const auto values = static_cast<double>(rows.observations);
  const auto count = static_cast<double>(times.size());
  const double power = -1 / static_cast<double>(all.cols());
  std::vector<double> steps(times.size() - 1);
  for (Index t = 0; t < length(steps); ++t) steps[t] = times[t + 1] - times[t];
  return {count, Team::alone()->quantile(steps, 0.5) / (times.back() - times.front()),
          values / places, std::pow(places, power), std::pow(values / count, power)};
}

Matrix sizes_at(const std::vector<double>& observed, const Model::Impl& independent) {
  if (independent.scales.are_equal()) return {};
  const std::vector<double>& times = independent.summary.times;
  Matrix sizes(length(observed), 1);
  for (Index t = 0; t < length(times); ++t) {
    if (const Index found = find_time(observed, times[t]); found >= 0)
      sizes(found, 0) = independent.scales.factor(t);
  }
  return sizes;
}

// What a field in time says of any one of so many `times`. It keeps no rows.
Model::Impl at_one_time(Model::Impl model, const std::vector<double>& times) {
  Covariance& covariance = model.parameters.covariance;
  covariance = covariance.at_one_time();
  if (!covariance.terms.empty() && covariance.terms.back().range == 0) {
    covariance.white += covariance.terms.back().variance;
    covariance.terms.pop_back();
  }
  const Conditioned& whole = *model.groups.front();
  Conditioned each =
      Conditioned{whole.data.subset({}), whole.coefficients, whole.spread, {}}.select(
          std::vector<Index>(times.size(), 0), all_indices(length(times)));
  each.data.sites = Matrix(0, model.parameters.basis.dimension());
  model.groups = {std::make_shared<Conditioned>(std::move(each))};
  model.summary.replicates = length(times);
  model.summary.times = times;
  describe_parameters(model.parameters, model.warp, model.summary);
  return model;
}

}  // namespace

bool is_track(const Observations& data) {
  const Index each = data.observations / data.observed_replicates();
  return each < policy::kFewestValuesAtOneTime ||
         (each < policy::kFewestSites && length(data.groups) > policy::kMostSparsePatterns);
}

std::optional<TimeFitting> TimeFitting::of(const Specification& spec, const Overview& overview,
                                           const Observations& data) {
  std::vector<double> observed;
  if (seeks_dynamics(spec.options) && !data.has_correlated_errors())
    observed = observed_times(data, spec.options.times);
  if (observed.size() > 1) return TimeFitting(spec, overview, data, std::move(observed));
  require(spec.options.dynamics != Dynamics::autoregressive,
          "dynamics need values at two known times or more, and the method auto with a fine-scale "
          "term, a structured M and no noise_covariance");
  return {};
}

TimeFitting::TimeFitting(Specification spec, Overview overview, const Observations& data,
                         std::vector<double> observed)
    : spec_(std::move(spec)),
      overview_(std::move(overview)),
      times_(std::exchange(spec_.options.times, {})),
      observed_(std::move(observed)),
      rows_(rows_in_time(data, times_)) {
  spec_.frame.time = {observed_.front(), observed_.back() - observed_.front()};
  spec_.cadence = cadence_of(rows_, spec_.frame, observed_);
}

Observations TimeFitting::pooled() const {
  std::vector<Group> groups = rows_.groups;
  groups.front().sites = Matrix(spec_.frame.places(rows_.sites()));
  return {std::move(groups), {}, rows_.partition};
}

std::shared_ptr<Timeline> TimeFitting::timeline_for(Model::Impl& model, double rival,
                                                    PhaseTimer& timer, const Job& job) {
  spec_.options.names = {};
  // Errors at a new place are those of kriging in space, which the other model has measured.
  const bool may_differ = seeks_scales(spec_.options);
  spec_.options.local_variance = LocalVariance::none;
  Fitting fitting(std::move(spec_), std::move(overview_), std::move(rows_), model.warp, job);
  FitSummary summary;
  std::optional<Solution> solution = solve_if_remembering(fitting, job, timer, summary);
  if (!solution || solution->parameters.covariance.terms.empty()) return nullptr;
  Model::Impl field = make_model(fitting.spec, fitting.overview, std::move(*solution),
                                 &fitting.rows, std::move(summary), timer, job)
                          .impl();
  if (field.summary.aic >= rival) return nullptr;

  if (!field.summary.converged) {
    model.summary.converged = false;
    model.summary.warnings.emplace_back("the search for the dynamics stopped before it converged");
  }
  auto timeline = std::make_shared<Timeline>(Timeline{{}, observed_, sizes_at(observed_, model)});
  timeline->smooths = fitting.spec.options.dynamics == Dynamics::autoregressive ||
                      field.summary.aic < model.summary.aic;
  field.set_scales({}, model.local);
  add_stations(std::move(field), fitting.rows, may_differ, job, *timeline);
  return timeline;
}

Model TimeFitting::add_to(const Model& independent, const Sums& sums, const Job& job) && {
  PhaseTimer timer(job);
  Model::Impl model = independent.impl();
  FitSummary& summary = model.summary;
  auto [of_weights, gain] = find_autoregression(model, sums);
  const bool weights_remember = gain > policy::kDynamicsParameters * std::log(summary.observations);
  if (auto timeline =
          timeline_for(model, weights_remember ? summary.aic - gain : kInfinity, timer, job)) {
    model.set_dynamics(std::move(timeline));
  } else if (weights_remember) {
    adopt(std::move(of_weights), model);
  }
  timer.finish("stations");
  if (std::vector<std::string>& warnings = summary.warnings; summary.dynamics != Dynamics::none)
    warnings.erase(std::remove_if(warnings.begin(), warnings.end(), tells_of_empty_replicates),
                   warnings.end());

  Phase& phase = summary.phases.emplace_back(Phase{"dynamics", 0});
  Device& device = summary.devices[phase.name] = Device::cpu;
  for (const Phase& part : timer.phases()) {
    phase.seconds += part.seconds;
    if (timer.devices().at(part.name) == Device::cuda) device = Device::cuda;
  }
  return Model(std::make_shared<Model::Impl>(std::move(model)));
}

Model TimeFitting::alone(const Warp& warp, FitSummary summary, PhaseTimer& timer,
                         const Job& job) && {
  const Names names = spec_.options.names;
  spec_.options.names.replicates.clear();
  spec_.options.dynamics = Dynamics::autoregressive;
  Fitting fitting(std::move(spec_), std::move(overview_), std::move(rows_), warp, job);
  check_covariates(fitting);
  Solution solution = solve_automatically(fitting, job, timer, summary);
  const Model field = make_model(fitting.spec, fitting.overview, std::move(solution), &fitting.rows,
                                 std::move(summary), timer, job);
  Timeline timeline{{}, observed_};
  add_stations(field.impl(), fitting.rows, seeks_scales(fitting.spec.options), job, timeline);
  Model::Impl model = at_one_time(field.impl(), times_);
  model.names = names;
  model.set_dynamics(std::make_shared<Timeline>(std::move(timeline)));
  return Model(std::make_shared<Model::Impl>(std::move(model)));
}

}  // namespace mrts
