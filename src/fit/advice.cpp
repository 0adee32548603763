#include "fit/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/periodicity.hpp"
#include "fit/selection.hpp"

namespace mrts {
namespace {

// The share of all the values that pass a `test`.
template <class Test>
double share_of_values(const Observations& data, const Test& test) {
  Index count = 0;
  for (const Group& group : data.groups)
    count += std::count_if(group.values.data(), group.values.data() + group.values.size(), test);
  return static_cast<double>(data.team().sum(count)) / static_cast<double>(data.observations);
}

}  // namespace

std::optional<std::string> advise_family_or_limits(const FitOptions& options,
                                                   const Overview& overview,
                                                   const Observations& data,
                                                   const Marginal& marginal) {
  // Counts with a larger mean do about as well under a transform.
  constexpr double kSmallCount = 5;
  if (options.family != Family::normal || !options.limits.empty() || !seeks_terms(options) ||
      overview.mean == Mean::supplied || marginal.least < 0 || marginal.least == marginal.greatest)
    return {};
  if (marginal.has_many_zeros() && marginal.mean < kSmallCount && !overview.has_error_sd &&
      share_of_values(data, [](double value) { return value != std::floor(value); }) == 0) {
    return marginal.greatest == 1
               ? "every value is 0 or 1; the family binomial would predict chances, which stay "
                 "between them"
               : "the values are small whole numbers; if they are counts, the family poisson would "
                 "predict them better, or binomial if they are out of so many trials";
  }
  const double top = marginal.greatest;
  if ((top != 1 && top != 100) || options.transform == Transform::logit) return {};
  const double share = share_of_values(data, [&](double value) { return value == top; });
  if (share < policy::kManyZeros || share * static_cast<double>(marginal.count) < 3) return {};
  return fmt::format(
      "{:.0f}% of the values are {} and none is more; the limits 0,{} would keep the predictions "
      "between those",
      100 * share, top, top);
}

std::optional<std::string> advise_season(const FitOptions& options, const Observations& data) {
  if (options.season || options.names.has_dates || !seeks_dynamics(options)) return {};
  const std::optional<double> period = clear_period(data, options.times);
  if (!period) return {};
  return fmt::format(
      "the values repeat every {0:.5g} units of time; the season {0:.5g} would carry that into "
      "gaps and forecasts",
      *period);
}

std::optional<std::string> advise_smooth(const Fitting& fitting, const Process& process) {
  constexpr Index kTerms = 2000;
  constexpr Index kCentres = 6;
  const Specification& spec = fitting.spec;
  if (!spec.has_covariates || !spec.options.smooth.empty() || process.covariance.terms.empty() ||
      !fitting.design.is_linear())
    return {};
  const Candidates candidates(spec, fitting.rows);
  const Index covariates = candidates.examples().covariates;
  std::vector<Block> curves;
  for (Index j = 0; j < covariates && length(curves) * kCentres < candidates.budget(); ++j) {
    for (Block& block : candidates.curve(j, kCentres)) curves.push_back(std::move(block));
  }
  if (curves.empty()) return {};
  const SampledRegression regression(
      fitting.rows, process, {kTerms, policy::kCoarseShare, spec.screening_neighbours(), true},
      covariates, spec.design_effect);
  Selection selection(regression, candidates, fitting.variance(), spec.has_known_scale());
  const double linear = selection.ridge().deviance();
  selection.add(curves);
  if (linear - selection.ridge().deviance() <
      3 * policy::kTransformPrice + policy::kClearGain * selection.values())
    return {};
  selection.prune(policy::kScaleEvidence);
  std::vector<std::string> names;
  for (const Block& block : selection.blocks())
    names.push_back(covariate_name(spec.options.names, block.covariate));
  if (names.empty()) return {};
  return fmt::format("the effect is not linear for {}; naming {} as smooth would predict better",
                     fmt::join(names, ", "), names.size() > 1 ? "them" : "it");
}

}  // namespace mrts
