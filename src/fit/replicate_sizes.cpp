#include "fit/replicate_sizes.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/minimise.hpp"
#include "core/views.hpp"
#include "fit/innovations.hpp"
#include "fit/policy.hpp"

namespace mrts {
namespace {

// The logarithm of a replicate's mean square, and the variance of that estimate.
struct LogSize {
  Index replicate = 0;
  double value = 0;
  double doubt = 0;
};

// The factor on a `share` of the variance that gives this mean square. Below 1 that could be
// negative, so it is followed only to first order.
double factor_on_share(double share, double mean_square) {
  return mean_square > 1 ? 1 + (mean_square - 1) / share : std::pow(mean_square, 1 / share);
}

std::vector<LogSize> log_sizes(const Specification& spec, const std::vector<Innovations>& groups,
                               const Observations& data) {
  enum : std::uint8_t { kWeight, kSquares, kFourthPowers, kShares, kTotals };
  Matrix totals(data.replicates, kTotals);
  for (const Innovations& group : groups) {
    for_each_entry(group.squares, [&](Index i, Index column) {
      const Index t = group.replicates[column];
      const double share = group.shares(i, 0);
      const double square = group.squares(i, column);
      const double weight = share * share;
      totals(t, kWeight) += weight;
      totals(t, kSquares) += weight * square;
      totals(t, kFourthPowers) += weight * square * square;
      totals(t, kShares) += weight * share;
    });
  }
  data.team().add_up({totals});
  std::vector<LogSize> sizes;
  double count = 0;
  double dispersion = 0;
  for (Index t = 0; t < totals.rows(); ++t) {
    const double weight = totals(t, kWeight);
    if (weight < 2 || totals(t, kSquares) == 0) continue;
    const double mean = totals(t, kSquares) / weight;
    // Stand-ins are no known errors: they are made again for the new size.
    const double share = spec.known_error ? totals(t, kShares) / weight : 1;
    sizes.push_back({t, std::log(factor_on_share(share, mean)), 1 / (weight - 1)});
    count += weight - 1;
    dispersion += totals(t, kFourthPowers) / (mean * mean) - weight;
  }
  for (LogSize& size : sizes) {
    size.doubt *= std::max(2.0, dispersion / count);  // Normal values have 2.
    size.value += size.doubt / 2;
  }
  return sizes;
}

// The sizes as draws from one normal distribution, seen with their errors.
struct Population {
  Population(const std::vector<LogSize>& sizes, double spread) : variance(spread) {
    double precision = 0;
    for (const LogSize& size : sizes) precision += 1 / (variance + size.doubt);
    for (const LogSize& size : sizes) mean += size.value / (variance + size.doubt) / precision;
    deviance = std::log(precision);
    for (const LogSize& size : sizes) {
      deviance += std::log(variance + size.doubt) +
                  std::pow(size.value - mean, 2) / (variance + size.doubt);
    }
  }

  double variance;
  double mean = 0;
  double deviance = 0;
};

// Empty unless they differ. Their mean square is 1.
Matrix replicate_factors(const std::vector<LogSize>& sizes, const Levels& levels) {
  if (sizes.size() < 2) return {};
  const auto at = [&](double x) { return Population(sizes, std::exp(x)); };
  const Population all =
      at(minimise_scalar([&](double x) { return at(x).deviance; }, -10, 8, 1, 0.01));
  if (all.deviance > Population(sizes, 0).deviance - policy::kScaleEvidence) return {};

  // Each gets the mean of its posterior variance, and a constant one the least of those.
  Matrix variances(levels.counts.rows(), 1);
  double least = kInfinity;
  for (const LogSize& size : sizes) {
    const double trust = all.variance / (all.variance + size.doubt);
    variances(size.replicate, 0) = std::exp(trust * (size.value - all.mean + size.doubt / 2));
    least = std::min(least, variances(size.replicate, 0));
  }
  const double usual = sum(variances) / static_cast<double>(sizes.size());
  for (Index t = 0; t < variances.rows(); ++t) {
    if (variances(t, 0) == 0) variances(t, 0) = levels.is_constant[t] ? least : usual;
  }
  const double unit = dot(variances, levels.counts) / sum(levels.counts);
  for (Index t = 0; t < variances.rows(); ++t) variances(t, 0) = std::sqrt(variances(t, 0) / unit);
  return variances;
}

}  // namespace

Sizes even_out(const Specification& spec, Parameters parameters, HostRows& rows, const Job& job) {
  job.report("estimating the sizes of replicates", 0, 1);
  const Observations& data = rows.data();
  const bool has_constant = spec.basis.impl().is_ordered();
  // A small replicate's level must not be drawn towards the others', which would pass for noise.
  constexpr double kWider = 1e3;
  if (has_constant && !spec.has_censored) parameters.factor(0, 0) *= kWider;
  const Levels levels(data);
  const std::vector<Innovations> groups =
      find_innovations(spec, parameters, rows, levels, length(data.groups), 0);

  Sizes result;
  ReplicateScales& scales = result.scales;
  scales.factors = replicate_factors(log_sizes(spec, groups, data), levels);
  if (scales.are_equal() || spec.known_error || data.groups.front().covariates.cols() > 0)
    return result;

  scales.levels = has_constant ? levels.means : Matrix(data.replicates, 1);
  const double values = sum(levels.counts);
  for (Index t = 0; t < data.replicates; ++t) {
    if (levels.is_constant[t]) result.informative_share -= levels.counts(t, 0) / values;
    result.log_jacobian -= levels.counts(t, 0) * std::log(scales.factor(t));
  }
  rows.change_values([&](Index /*number*/, Group& group) { scales.equalise(group); });
  return result;
}

}  // namespace mrts
