#include "fit/transform_choice.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <utility>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/dependence.hpp"
#include "data/lots.hpp"
#include "fit/automatic.hpp"
#include "observation/censoring.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

// Some replicates at some sites, whole on every rank.
Observations sample_of(const Observations& data) {
  const Index rows = ceil_div(data.observations, data.observed_replicates());
  std::vector<std::pair<Index, Index>> observed;  // A group, and a column in it.
  for (Index g = 0; g < length(data.groups); ++g) {
    for (Index j = 0; j < data.groups[g].values.cols() && data.group_rows[g] > 0; ++j)
      observed.emplace_back(g, j);
  }
  // Replicates may differ much, so many count for more than whole ones.
  const std::vector<Index> chosen =
      evenly_spaced(length(observed),
                    policy::kValuesForTransform / std::min(rows, policy::kTermsPerReplicate / 2));
  const double share =
      static_cast<double>(policy::kValuesForTransform) / static_cast<double>(rows * length(chosen));
  std::map<Index, std::vector<Index>> columns;
  for (const Index i : chosen) columns[observed[i].first].push_back(observed[i].second);

  std::vector<Group> groups;
  std::vector<MatrixView> sites;
  Index replicates = 0;
  for (const auto& [g, some] : columns) {
    const Group& group = data.groups[g];
    std::vector<Index> drawn;
    for (Index i = 0; i < group.rows(); ++i) {
      if (lot_of(group.sites.row_block(i, 1)) < share) drawn.push_back(i);
    }
    groups.push_back(group.subset(drawn).select(some).mapped(
        [&](const Matrix& part) { return data.team().gather(part); }));
    for (Index& replicate : groups.back().replicates) replicate = replicates++;
  }
  sites.reserve(groups.size());
  for (const Group& group : groups) sites.push_back(group.sites);
  const Matrix all_sites = stacked(sites);
  return {std::move(groups), all_sites, std::make_shared<Partition>()};
}

// Under a plain logarithm, zeros lie far below all the other values. A normal distribution that
// reached them would be far too wide, and so would the means be too large. The shift that closes
// that gap shows in the histogram alone.
Warp likeliest_log(const Observations& sample, const Marginal& marginal) {
  const auto deviance = [&](double shift) {
    Observations data = sample;
    const Warped warped = apply_warp(marginal.warp(Transform::log, 0, shift), false, data);
    if (data.observations - warped.censored < policy::kFewestSites) return kInfinity;
    return independent_deviance(independent_fit(data), data) - 2 * warped.log_jacobian;
  };
  const Warp plain = marginal.warp(Transform::log);
  const double without = marginal.zeros > 0 && sample.observations > 0 ? deviance(0) : kInfinity;
  if (without == kInfinity) return plain;
  const double shift = std::exp(minimise_scalar([&](double x) { return deviance(std::exp(x)); },
                                                std::log(marginal.least_positive / 2),
                                                std::log(marginal.greatest), 3, 0.1));
  return deviance(shift) + policy::kParameterPrice < without
             ? marginal.warp(Transform::log, 0, shift)
             : plain;
}

Specification simplified(Specification spec) {
  if (spec.basis.impl().is_ordered())
    spec.basis = spec.basis.leading(spec.basis.impl().smallest_size());
  FitOptions options;
  options.k = spec.basis.size();
  options.structure = Structure::spline;
  options.fine_scale = FineScale::exponential;
  options.anisotropy = spec.units == kEqualUnits ? Anisotropy::none : Anisotropy::automatic;
  options.neighbours = policy::kScreeningNeighbours;
  options.local_variance = LocalVariance::none;
  options.basis = spec.options.basis;
  options.family = spec.options.family;
  options.limits = spec.options.limits;
  spec.options = options;
  spec.variogram.reset();
  spec.is_trial = true;
  return spec;
}

class Trials {
 public:
  // The arguments must outlive this object.
  Trials(const Specification& spec, Overview overview, const Observations& data,
         const Marginal& marginal, const Job& job)
      : spec_(simplified(spec)),
        overview_(std::move(overview)),
        team_(data.team()),
        marginal_(marginal),
        job_(job),
        sample_(sample_of(data)) {
    // Errors that were worked out from the values would leave the likelihoods incomparable.
    if (overview_.has_error_sd) {
      for (Group& group : sample_.groups) group.relative_variance = Matrix(group.rows(), 0);
      sample_.count_values();
      spec_.known_error.reset();
      overview_.has_error_sd = overview_.has_unequal_errors = spec_.has_unequal_errors = false;
    }
    // A sample has fewer replicates than the whole, and farther apart.
    if (spec_.design_effect > 1 && sample_.observations > 0)
      spec_.design_effect = design_effect(sample_, spec_.frame, spec_.wobble);
  }

  [[nodiscard]] double independent_values() const {
    return static_cast<double>(sample_.observations) / spec_.design_effect;
  }

  // Why some transform could not be tried; empty if all could.
  [[nodiscard]] const std::string& failure() const { return failure_; }

  // Infinite if the sample cannot be fitted, as when all its values are zero.
  [[nodiscard]] double deviance(const Warp& warp) {
    double result = kInfinity;
    try {
      require(sample_.observations > 0, "the sample is empty");
      Fitting fitting(spec_, overview_, sample_, warp, job_);
      PhaseTimer timer(job_);
      FitSummary summary;
      const Solution solution = estimate(fitting, job_, timer, summary);
      result = solution.estimate.chosen.minus_2_log_likelihood + solution.deviance_offset -
               2 * fitting.overview.log_jacobian;
    } catch (const InvalidInput& error) {
      failure_ = error.what();
    }
    // Ranks may round differently, and must not choose differently.
    return team_.combined(result, Reduction::greatest) / spec_.design_effect;
  }

  // Of the power family, which has the log at zero and no transform at one.
  double at_power(double power) {
    const auto [entry, is_new] = by_power_.try_emplace(power);
    if (is_new) entry->second = deviance(with_power(power));
    return entry->second;
  }

  [[nodiscard]] Warp with_power(double power) const {
    return marginal_.warp(power == 0     ? Transform::log
                          : power == 0.5 ? Transform::sqrt
                          : power == 1   ? Transform::none
                                         : Transform::boxcox,
                          power);
  }

  [[nodiscard]] Warp shifted_log() const { return likeliest_log(sample_, marginal_); }

  // To the nearest kLeastPower, by parabolas through the best so far and its neighbours.
  double best_power() {
    constexpr int kSteps = 2;
    for (const double power : {0.0, 0.5, 1.0}) at_power(power);
    if (best()->first == 1) at_power(kGreatestPower);
    for (int step = 0; step < kSteps; ++step) {
      auto middle = best();
      if (middle == by_power_.begin()) ++middle;
      if (std::next(middle) == by_power_.end()) --middle;
      const auto [x0, y0] = *std::prev(middle);
      const auto [x2, y2] = *std::next(middle);
      const double left = (middle->second - y0) / (middle->first - x0);
      const double right = (y2 - middle->second) / (x2 - middle->first);
      if (!(right > left && std::isfinite(right - left))) break;
      const double vertex = (x0 + middle->first - left * (x2 - x0) / (right - left)) / 2;
      at_power(std::round(std::clamp(vertex, x0, x2) / kLeastPower) / (1 / kLeastPower));
    }
    return best()->first;
  }

 private:
  [[nodiscard]] std::map<double, double>::const_iterator best() const {
    return std::min_element(by_power_.begin(), by_power_.end(),
                            [](const auto& a, const auto& b) { return a.second < b.second; });
  }

  Specification spec_;
  Overview overview_;
  const Team& team_;
  const Marginal& marginal_;
  const Job& job_;
  Observations sample_;
  std::map<double, double> by_power_;
  std::string failure_;
};

Warp likeliest(Trials& trials, const Marginal& marginal) {
  std::pair<double, Warp> best = {trials.at_power(1), trials.with_power(1)};
  const auto consider = [&](double deviance, const Warp& warp) {
    if (deviance + policy::kTransformPrice < best.first)
      best = {deviance + policy::kTransformPrice, warp};
  };
  for (const double power : {0.0, 0.5}) consider(trials.at_power(power), trials.with_power(power));
  const double power = trials.best_power();
  consider(trials.at_power(power) + policy::kParameterPrice, trials.with_power(power));
  if (const Warp shifted = trials.shifted_log(); shifted.shift() > 0)
    consider(trials.deviance(shifted) + policy::kParameterPrice, shifted);
  const auto [low, high] = marginal.limits;
  if (high < kInfinity || (low == -kInfinity && marginal.greatest < 1)) {
    const Warp logit = marginal.warp(Transform::logit);
    consider(trials.deviance(logit), logit);
  }
  return best.second;
}

Warp likeliest_power(Trials& trials, const Marginal& marginal) {
  const double power = trials.best_power();
  return power > 0 ? marginal.warp(Transform::boxcox, power) : trials.shifted_log();
}

// The logit and the log are the usual links, and those that given numbers are taken to be for.
// Under them the field swings widely where events are rare, which softplus spares it.
Warp choose_link(const Specification& spec, const Overview& overview, const Observations& data,
                 const Marginal& marginal, const Job& job) {
  const FitOptions& options = spec.options;
  const bool has_trials = options.family == Family::binomial;
  require(marginal.greatest > 0, "every count is zero, which leaves nothing to fit");
  require(!has_trials || marginal.least < 1,
          "every trial is a success, which leaves nothing to fit");
  const double top = has_trials ? 1 : policy::kCeiling * marginal.greatest;
  const Ends ends{0, 0, top, top, has_trials};
  const Warp usual(has_trials ? Transform::logit : Transform::log, 0, ends);
  const double rate = has_trials ? -std::log1p(-marginal.mean) : marginal.mean;
  const auto softplus = [&](double share) {
    return Warp(Transform::softplus, 0, ends, share * rate);
  };
  const bool is_free = options.transform != Transform::softplus;
  if (options.transform == usual.kind() ||
      (is_free && (spec.variogram || options.noise_variance || overview.mean != Mean::constant)))
    return usual;
  Trials trials(spec, overview, data, marginal, job);
  std::pair<double, Warp> best = {is_free ? trials.deviance(usual) : kInfinity, usual};
  const double needed = best.first - policy::kTransformPrice;
  for (const double share : policy::kSoftplusShifts) {
    const double deviance = trials.deviance(softplus(share));
    if (deviance >= best.first) break;
    best = {deviance, softplus(share)};
  }
  return best.first < needed ? best.second : is_free ? usual : softplus(1);
}

std::optional<std::string> advice(const Specification& spec, const Overview& overview,
                                  const Observations& data, const Marginal& marginal,
                                  const Job& job) {
  constexpr std::string_view kRemedy =
      "the transform auto would predict them better, and never below zero";
  if (marginal.has_many_zeros()) {
    return fmt::format("{}% of the values are zero and none is negative; {}",
                       100 * marginal.zeros / marginal.count, kRemedy);
  }
  if (marginal.skewness < policy::kNotableSkewness) return {};
  Trials trials(spec, overview, data, marginal, job);
  constexpr double kBetweenLogAndRoot = 0.25;
  const double clear =
      2 * policy::kTransformPrice + policy::kClearGain * trials.independent_values();
  const double without = trials.at_power(1);
  if (trials.at_power(kBetweenLogAndRoot) + clear >= without) return {};
  return fmt::format("the values are skewed; {}", kRemedy);
}

}  // namespace

Warp choose_warp(const Specification& spec, const Overview& overview, const Observations& data,
                 const Marginal& marginal, const Job& job, std::vector<std::string>& warnings) {
  const FitOptions& options = spec.options;
  const Transform wanted = options.transform;
  if (options.family != Family::normal) return choose_link(spec, overview, data, marginal, job);
  if (wanted == Transform::none && (!seeks_terms(options) || options.noise_variance ||
                                    overview.mean == Mean::supplied || !options.limits.empty()))
    return marginal.plain();
  if (marginal.least < 0 || (!options.limits.empty() && marginal.limits.low == -kInfinity))
    return marginal.plain();
  const bool varies = marginal.greatest > marginal.least;
  if (wanted == Transform::none) {
    if (auto text = varies ? advice(spec, overview, data, marginal, job) : std::nullopt)
      warnings.push_back(*text);
    return {};
  }
  if (wanted == Transform::log && marginal.zeros > 0 && !options.noise_variance)
    return likeliest_log(sample_of(data), marginal);
  if (!searches_transform(options)) return marginal.warp(wanted, options.power.value_or(1));
  if (!varies) return marginal.warp(Transform::none);

  Trials trials(spec, overview, data, marginal, job);
  const Warp warp = wanted == Transform::automatic ? likeliest(trials, marginal)
                                                   : likeliest_power(trials, marginal);
  if (!trials.failure().empty()) {
    warnings.push_back(
        fmt::format("not every transform could be tried on a sample of the values ({}); name one, "
                    "if the choice of {} does not suit",
                    trials.failure(), to_string(warp.kind())));
  }
  return warp;
}

}  // namespace mrts
