#include "data/times.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

NumberedTimes::NumberedTimes(const Sites& given, std::vector<double> replicate_times,
                             const Team& team)
    : sites(given) {
  const bool has_own = !given.time.empty();
  if (has_own) {
    check_shapes(given, 1);
    for (Index i = 0; i < given.time.rows(); ++i) {
      require(std::abs(given.time(i, 0)) <= kLargestInput,
              "time({}, 0) is {}; every row needs a finite time", i, given.time(i, 0));
    }
  }
  times = to_vector(distinct_rows(team.gather(has_own ? distinct_rows(given.time) : Matrix(0, 1))));
  require(times.empty() || replicate_times.empty(),
          "give times for the rows or for the replicates, not both");
  if (times.empty()) times = std::move(replicate_times);
  if (!has_own) return;
  numbers_ = Matrix(given.time.rows(), 1);
  for (Index i = 0; i < numbers_.rows(); ++i)
    numbers_(i, 0) = static_cast<double>(find_time(times, given.time(i, 0)));
  sites.replicate = numbers_;
  sites.time = {};
}

void check_times(const std::vector<double>& times, Index replicates) {
  require(times.empty() || length(times) == replicates, "there are {} times for {} replicates",
          times.size(), replicates);
  for (Index t = 0; t < length(times); ++t) {
    require(std::abs(times[t]) <= kLargestInput,
            "times[{}] is {}; it must be finite, and below 1e100 in size", t, times[t]);
  }
}

std::vector<double> observed_times(const Observations& data, const std::vector<double>& times) {
  std::vector<double> observed;
  for (Index g = 0; g < length(data.groups); ++g) {
    if (data.group_rows[g] == 0) continue;
    for (const Index t : data.groups[g].replicates) observed.push_back(times[t]);
  }
  return to_vector(distinct_rows(observed));
}

double usual_step(const std::vector<double>& times) {
  std::vector<double> steps(times.size() - 1);
  for (Index t = 0; t < length(steps); ++t) steps[t] = times[t + 1] - times[t];
  return Team::alone()->quantile(steps, 0.5);
}

Index find_time(const std::vector<double>& times, double time) {
  const auto found = std::lower_bound(times.begin(), times.end(), time);
  return found != times.end() && *found == time ? found - times.begin() : -1;
}

Observations rows_in_time(const Observations& data, const std::vector<double>& times) {
  Index count = 0;
  for (const Group& group : data.groups) count += group.values.size();
  const Group& like = data.groups.front();
  const Index d = like.sites.cols();
  Group all{{0},
            Matrix(count, d + 1),
            Matrix(count, 1),
            Matrix(count, like.covariates.cols()),
            Matrix(count, like.relative_variance.cols()),
            {},
            like.has_limits() ? Matrix(count, 1) : Matrix(),
            {},
            like.floors.cols() > 0 ? Matrix(count, 1) : Matrix(),
            like.has_counts() ? Matrix(count, kCountColumns) : Matrix()};
  Index first = 0;
  for (const Group& group : data.groups) {
    const Index n = group.rows();
    for (Index j = 0; j < length(group.replicates); ++j, first += n) {
      copy(group.sites, all.sites.block(first, 0, n, d));
      fill(all.sites.block(first, d, n, 1), times[group.replicates[j]]);
      copy(group.values.col_block(j, 1), all.values.row_block(first, n));
      copy(group.covariates, all.covariates.row_block(first, n));
      copy(group.relative_variance, all.relative_variance.row_block(first, n));
      if (all.has_limits()) copy(group.limits.col_block(j, 1), all.limits.row_block(first, n));
      if (all.has_counts()) copy(group.counts, all.counts.row_block(first, n));
      if (all.floors.cols() > 0) copy(group.floors.col_block(j, 1), all.floors.row_block(first, n));
    }
  }
  std::vector<Group> groups;
  groups.push_back(std::move(all));
  Observations result(std::move(groups), {}, data.partition);
  result.rows = data.rows;
  return result;
}

}  // namespace mrts
