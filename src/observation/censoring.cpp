#include "observation/censoring.hpp"

#include <map>

#include "core/checks.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// A normal distribution, cut down to an interval.
struct TruncatedNormal {
  TruncatedNormal(const Normal& whole, Interval bounds) : sd(std::sqrt(whole.variance)) {
    // Beyond so many sd the chances underflow, and across fewer they are lost in rounding.
    constexpr double kFarthest = 30;
    constexpr double kNarrowest = 1e-3;
    // Mirrored if need be, so that the interval is in the lower tail, where the chances are
    // accurate.
    side = bounds.low + bounds.high > 2 * whole.mean ? -1 : 1;
    const double near = side > 0 ? bounds.high : bounds.low;
    const double high = std::clamp(side * (near - whole.mean) / sd, -kFarthest, kFarthest);
    const double low =
        std::max(high - std::max((bounds.high - bounds.low) / sd, kNarrowest), -2 * kFarthest);
    mean = high > -kFarthest ? whole.mean : near + side * kFarthest * sd;
    below = normal_cdf(low);
    chance = normal_cdf(high) - below;
    const double from_high = normal_density(high) / chance;
    const double from_low = normal_density(low) / chance;
    shift = from_high - from_low;
    lost = shift * shift + high * from_high - low * from_low;
  }

  double sd;
  double side = 1;
  double mean = 0;   // Of the whole, but no farther away than can be computed.
  double below = 0;  // The chance of less than the interval, as it is mirrored.
  double chance = 0;
  double shift = 0;  // Of the mean, in sd and against the side.
  double lost = 0;   // The share of the variance.
};

}  // namespace

Normal pseudo_observation(const Normal& predicted, Interval bounds) {
  // Bounds that say less than this say nothing, and none say all.
  constexpr double kLeastShare = 1e-6;
  const TruncatedNormal truncated(predicted, bounds);
  const double lost = std::clamp(truncated.lost, kLeastShare, 1 - kLeastShare);
  return {truncated.mean - truncated.side * truncated.sd * truncated.shift / lost,
          predicted.variance * (1 - lost) / lost};
}

double log_chance(const Normal& predicted, Interval bounds) {
  return std::log(TruncatedNormal(predicted, bounds).chance);
}

double quantile_residual(const Normal& predicted, Interval bounds, double uniform) {
  const TruncatedNormal truncated(predicted, bounds);
  return truncated.side * normal_quantile(truncated.below + uniform * truncated.chance);
}

Normal independent_fit(const Observations& data) {
  constexpr int kSteps = 50;  // Of EM. This is only a start.
  const Team& team = data.team();
  const double origin = data.average().value;
  std::map<std::pair<double, double>, double> limits;  // With how often each occurs.
  Matrix known(1, 3);                                  // The count, the sum and the sum of squares.
  double all_squares = 0;
  for (const Group& group : data.groups) {
    for_each_entry(group.values, [&](Index i, Index t) {
      const double value = group.values(i, t) - origin;
      all_squares += value * value;
      if (group.is_censored(i, t)) {
        ++limits[{group.bounds(i, t).low - origin, group.bounds(i, t).high - origin}];
      } else {
        ++known(0, 0);
        known(0, 1) += value;
        known(0, 2) += value * value;
      }
    });
  }
  const auto count = static_cast<double>(data.observations);
  Normal fit{0, team.sum(all_squares) / count};
  const double values = team.sum(known(0, 0));
  require(values >= 2 && fit.variance > 0,
          "{} of the {} values are censored or zero, and the rest show no variation",
          count - values, count);
  for (int step = 0; step < kSteps; ++step) {
    Matrix moments = known;
    for (const auto& [limit, times] : limits) {
      const TruncatedNormal truncated(fit, {limit.first, limit.second});
      const double mean = truncated.mean - truncated.side * truncated.sd * truncated.shift;
      moments(0, 1) += times * mean;
      moments(0, 2) += times * (mean * mean + fit.variance * (1 - truncated.lost));
    }
    team.add_up({moments});
    fit.mean = moments(0, 1) / count;
    fit.variance = moments(0, 2) / count - fit.mean * fit.mean;
  }
  return {origin + fit.mean, fit.variance};
}

double independent_deviance(const Normal& each, const Observations& data) {
  double total = 0;
  for (const Group& group : data.groups) {
    for_each_entry(group.values, [&](Index i, Index t) {
      total += group.is_censored(i, t)
                   ? -2 * log_chance(each, group.bounds(i, t))
                   : std::log(2 * kPi * each.variance) +
                         std::pow(group.values(i, t) - each.mean, 2) / each.variance;
    });
  }
  return data.team().sum(total);
}

}  // namespace mrts
