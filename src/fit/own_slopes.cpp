#include "fit/own_slopes.hpp"

#include <algorithm>
#include <cmath>

#include "core/lists.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {

std::vector<double> find_slope_variances(const Specification& spec, const HostRows& rows,
                                         const Process& process, Index covariates, double price) {
  // In units of the variance of one replicate's estimate, slopes that vary by less cannot be told.
  constexpr double kLeastLog = -3;
  constexpr double kGreatestLog = 15;
  constexpr Index kMostGroups = 64;
  const double v = process.covariance.variance();
  Sums sums = rows.source(process.effects.basis, {policy::kRefiningTerms, policy::kCoarseShare,
                                                  spec.screening_neighbours(), true})
                  ->sums(process.covariance, v)
                  .some_groups(kMostGroups);
  std::vector<double>& slopes = sums.prior.slope_variances;
  slopes.resize(covariates);
  double scale = 1;  // The factor on all the variances that fits best.
  const auto deviance = [&] {
    const CoefficientPosterior posterior(sums, process.effects.factor, v);
    const double n = sums.observations();
    scale = spec.has_known_scale() ? 1 : posterior.quadratic() / (n * v);
    return (n * std::log(scale) + posterior.log_determinant() + posterior.beta_log_determinant() +
            posterior.quadratic() / (scale * v)) /
           spec.design_effect;
  };
  for (Index j = 0; j < covariates; ++j) {
    if (has_entry(spec.options.smooth, j)) continue;
    double information = 0;
    for (const GroupSums& group : sums.groups)
      information += group.gram(j, j) / static_cast<double>(sums.groups.size());
    if (information == 0) continue;
    const auto with = [&](double logarithm) {
      slopes[j] = std::exp(logarithm) / information;
      return deviance();
    };
    const double without = with(-kInfinity);
    // Most covariates fail at once, and cost little.
    if (std::min(with(0), with(kGreatestLog / 4)) > without - policy::kParameterPrice ||
        with(minimise_scalar(with, kLeastLog, kGreatestLog, 3, 0.3)) > without - price)
      slopes[j] = 0;
  }
  if (std::count(slopes.begin(), slopes.end(), 0.0) == covariates) return {};
  deviance();
  for (double& variance : slopes) variance *= scale * v;
  return slopes;
}

}  // namespace mrts
