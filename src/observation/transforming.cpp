#include "observation/transforming.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/normal.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

template <class Visit>
void for_each_value(const Observations& data, const Visit& visit) {
  for (const Group& group : data.groups)
    for_each_entry(group.values, [&](Index i, Index t) { visit(group.values(i, t)); });
}

// Zero stands for all that would round to it.
double limit_of_zero(const Marginal& marginal) {
  return marginal.zeros > 0 ? marginal.least_positive / 2 : 0;
}

// The expected greatest of the positive values, if they are lognormal; or zero if none is above a
// limit. The sd follows from the share that is, and from how far the mean falls short of the limit.
double greatest_above_limits(const Observations& data) {
  constexpr double kMostLogs = 30;  // It keeps the moments finite.
  Matrix totals(2, 2);  // The count and the sum of logarithms: of all, and of those above a limit.
  const auto has_floors = [](const Group& group) { return group.floors.cols() > 0; };
  if (!data.team().any(std::any_of(data.groups.begin(), data.groups.end(), has_floors))) return 0;
  for (const Group& group : data.groups) {
    for_each_entry(group.values, [&](Index i, Index t) {
      if (group.values(i, t) <= 0) return;
      const bool is_above = group.has_limits() && group.limits(i, t) == kInfinity;
      for (Index kind = 0; kind <= Index{is_above}; ++kind) {
        totals(kind, 0) += 1;
        totals(kind, 1) += std::log(group.values(i, t));
      }
    });
  }
  data.team().add_up({totals});
  if (totals(1, 0) == 0 || totals(1, 0) == totals(0, 0)) return 0;
  const double limit = totals(1, 1) / totals(1, 0);
  const double z = -normal_quantile(totals(1, 0) / totals(0, 0));
  const double sd = (limit - totals(0, 1) / totals(0, 0)) / (z * normal_cdf(z) + normal_density(z));
  return std::exp(limit +
                  std::clamp(sd * (-normal_quantile(0.5 / totals(0, 0)) - z), 0.0, kMostLogs));
}

void censor_ends(const Warp& warp, Group& group) {
  const Ends& ends = warp.ends();
  if (!group.has_limits()) {
    group.limits = group.values;
    fill(group.limits, kNaN);
  }
  if (group.floors.cols() == 0 && ends.has_top) {
    group.floors = group.values;
    fill(group.floors, -kInfinity);
  }
  for_each_entry(group.values, [&](Index i, Index t) {
    double& value = group.values(i, t);
    if (!warp.is_at_end(value)) return;
    const bool is_above =
        group.is_censored(i, t) ? group.limits(i, t) == kInfinity : value > ends.least;
    value = std::clamp(value, ends.floor, ends.roof);
    if (is_above) group.limits(i, t) = kInfinity;
    (is_above ? group.floors : group.limits)(i, t) = value;
  });
}

bool reaches_ends(const Warp& warp, const Observations& data) {
  const Ends& ends = warp.ends();
  // Zeros that come without a floor are taken at face value.
  const bool has_bottom = warp.kind() != Transform::none || ends.floor > ends.least;
  bool reaches = false;
  for_each_value(data, [&](double value) {
    reaches = reaches || (warp.is_at_end(value) && (has_bottom || value > ends.least));
  });
  return data.team().any(reaches);
}

// For each replicate, its censored values on all ranks.
Matrix count_censored(const Observations& data) {
  Matrix counts(data.replicates, 1);
  for (const Group& group : data.groups) {
    for_each_entry(group.limits, [&](Index i, Index t) {
      if (group.is_censored(i, t)) ++counts(group.replicates[t], 0);
    });
  }
  data.team().add_up({counts});
  return counts;
}

void separate_replicates(const Matrix& censored, bool all, Observations& data) {
  const Matrix sites(data.sites());
  std::vector<Group> groups;
  for (Group& group : data.groups) {
    std::vector<Index> together;
    for (Index t = 0; t < length(group.replicates); ++t) {
      const bool has_limits = censored(group.replicates[t], 0) > 0;
      if (!has_limits && !all) {
        together.push_back(t);
        continue;
      }
      Group& single = groups.emplace_back(group.select({t}));
      if (!has_limits) single.limits = single.floors = {};
    }
    group.limits = group.floors = {};
    if (!together.empty()) groups.push_back(group.select(together));
    group = {};
  }
  std::sort(groups.begin(), groups.end(),
            [](const Group& a, const Group& b) { return a.replicates < b.replicates; });
  const Index rows = data.rows;
  data = Observations(std::move(groups), sites, data.partition);
  data.rows = rows;
}

}  // namespace

Marginal::Marginal(const Observations& data, Interval given)
    : limits(given), origin(given.low > -kInfinity ? given.low : 0), count(data.observations) {
  const double top = limits.high < kInfinity ? limits.high - origin : 1;
  const Team& team = data.team();
  const double share = 1 / static_cast<double>(count);
  for_each_value(data, [&](double value) {
    value -= origin;
    least = std::min(least, value);
    greatest_inside = std::max(greatest_inside, value < top ? value : -kInfinity);
    greatest = std::max(greatest, value);
    // The size comes first: a branch on the sign is hard to predict.
    if (std::abs(value) < least_positive && value > 0) least_positive = value;
    zeros += value == 0 ? 1 : 0;
    mean += share * value;
  });
  least = team.combined(least, Reduction::least);
  least_positive = team.combined(least_positive, Reduction::least);
  greatest = team.combined(greatest, Reduction::greatest);
  greatest_inside = team.combined(greatest_inside, Reduction::greatest);
  greatest_unseen = std::max(greatest, greatest_above_limits(data) - origin);
  zeros = team.sum(zeros);
  mean = team.sum(mean);
  if (least == greatest) return;

  double second = 0;
  double third = 0;
  for_each_value(data, [&](double value) {
    const double offset = (value - origin - mean) / (greatest - least);
    second += share * offset * offset;
    third += share * offset * offset * offset;
  });
  second = team.sum(second);
  skewness = team.sum(third) / std::pow(second, 1.5);
}

bool Marginal::has_many_zeros() const {
  return least == 0 && zeros > 2 &&
         static_cast<double>(zeros) >= policy::kManyZeros * static_cast<double>(count);
}

Warp Marginal::warp(Transform kind, double power, double shift) const {
  const double top = limits.high < kInfinity    ? limits.high
                     : kind == Transform::logit ? 1
                                                : kInfinity;
  Ends ends{origin, origin, top, top, top < kInfinity};
  if (least < 0) {
    ends.least = ends.floor = -kInfinity;
  } else if (greatest <= 0) {
    require(kind == Transform::none, "every value is {}, so no transform applies; take none",
            origin == 0 ? "zero" : "at the lower limit");
    return {kind, 1, ends};
  } else {
    ends.floor += limit_of_zero(*this);
  }
  if (ends.has_top && greatest >= top - origin) {
    require(greatest_inside > (least < 0 ? -kInfinity : 0),
            "every value is at one limit or the other; for outcomes of yes or no, take the family "
            "binomial");
    ends.roof = (origin + greatest_inside + top) / 2;
  }
  if (!ends.has_top && kind != Transform::none)
    ends.roof = ends.greatest = origin + policy::kCeiling * greatest_unseen;
  return {kind, power, ends, shift};
}

Warp Marginal::plain() const {
  if (limits.low > -kInfinity) return warp(Transform::none);
  if (limits.high == kInfinity) return {};
  Ends ends = warp(Transform::none).ends();
  ends.least = ends.floor = -kInfinity;
  return {Transform::none, 1, ends};
}

Warped apply_warp(const Warp& warp, bool errors_are_known, Observations& data) {
  const bool transforms = warp.kind() != Transform::none;
  if (warp.is_bounded() && reaches_ends(warp, data)) {
    for (Group& group : data.groups) censor_ends(warp, group);
  }
  const bool carries_errors = transforms && errors_are_known;
  const Matrix censored = count_censored(data);
  if (data.groups.front().has_limits() || carries_errors)
    separate_replicates(censored, carries_errors, data);
  Warped result{std::llround(sum(censored))};
  if (result.censored > 0 && !warp.is_bounded() && Marginal(data).least > 0) {
    for (Group& group : data.groups) {
      if (group.floors.cols() == 0) group.floors = Matrix(group.rows(), group.limits.cols());
      for_each_entry(group.floors, [&](Index i, Index t) {
        group.floors(i, t) = std::max(group.floors(i, t), 0.0);
      });
    }
  }
  if (!transforms) return result;

  for (Group& group : data.groups) {
    for_each_entry(group.values, [&](Index i, Index t) {
      double& value = group.values(i, t);
      if (carries_errors) {
        double& variance = group.relative_variance(i, 0);
        variance = std::pow(warp.error_sd(std::sqrt(variance), value), 2);
      }
      if (!group.is_censored(i, t)) result.log_jacobian += std::log(warp.slope(value));
      value = warp.forward(value);
      if (group.is_censored(i, t))
        (group.limits(i, t) == kInfinity ? group.floors : group.limits)(i, t) = value;
    });
  }
  data.count_values();
  result.log_jacobian = data.team().sum(result.log_jacobian);
  return result;
}

}  // namespace mrts
