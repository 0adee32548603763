#include "data/observations.hpp"

#include <fmt/ranges.h>

#include <cmath>
#include <map>
#include <numeric>

#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// A replicate's number decides how much is allocated, so a time stamp must not pass for one.
constexpr double kMostReplicates = 1e7;

Matrix rows_or_nothing(MatrixView part, const std::vector<Index>& rows) {
  return part.empty() ? Matrix(length(rows), 0) : select_rows(part, rows);
}

// A group without its values.
Group describe_rows(const Sites& sites, const std::vector<Index>& rows) {
  check_rows(sites, rows);
  Group group{{},
              select_rows(sites.coordinates, rows),
              {},
              rows_or_nothing(sites.covariates, rows),
              relative_variances(sites, rows),
              submatrix(sites.noise_covariance, sites.coordinates.rows(), rows)};
  require(sites.noise_covariance.empty() || length(group.error_covariance) >= length(rows),
          "noise_covariance lacks some of its diagonal");
  return group;
}

double anomaly(const Sites& sites, MatrixView values, Index row, Index col) {
  const double value = values(row, col);
  if (!(std::abs(value) <= kLargestInput)) {
    throw InvalidInput(fmt::format("{} is {}; {}", entry_name(sites, "values", row, col), value,
                                   std::isinf(value) ? "give a finite number, or NaN for a gap"
                                                     : "rescale it to below 1e100"));
  }
  return sites.mean.empty() ? value : value - entry_for(sites.mean, row, col);
}

// `source(row, column)` is the caller's row and column of a value of the group.
template <class Source>
void note_limits(const Sites& sites, Group& group, const Source& source) {
  if (sites.censored.empty() && sites.above.empty()) return;
  group.limits = group.values;
  if (!sites.above.empty()) group.floors = group.values;
  for_each_entry(group.values, [&](Index i, Index t) {
    const auto [row, column] = source(i, t);
    const bool is_below = !sites.censored.empty() && sites.censored(row, column) != 0;
    const bool is_above = !sites.above.empty() && sites.above(row, column) != 0;
    if (is_below && is_above) {
      throw InvalidInput(fmt::format("{} is marked as both below and above its limit",
                                     entry_name(sites, "values", row, column)));
    }
    if (!is_below) group.limits(i, t) = is_above ? kInfinity : kNaN;
    if (!is_above && !sites.above.empty()) group.floors(i, t) = -kInfinity;
  });
}

// Likewise, for a group of one replicate.
template <class Source>
void note_counts(const Sites& sites, MatrixView values, Group& group, const Source& source) {
  const MatrixView sizes = count_sizes(sites);
  if (sizes.empty()) return;
  group.counts = Matrix(group.rows(), kCountColumns);
  for (Index i = 0; i < group.rows(); ++i) {
    const auto [row, column] = source(i, 0);
    const double size = group.counts(i, kCountSize) = entry_for(sizes, row, column);
    group.counts(i, kCount) = values(row, column);
    group.counts(i, kCountOffset) = sites.mean.empty() ? 0 : entry_for(sites.mean, row, column);
    group.values(i, 0) = values(row, column) / size;
  }
}

std::vector<Group> group_wide(const Sites& sites, MatrixView values) {
  // Each replicate of counts has its own variances, and so its own group.
  const bool are_counts = !count_sizes(sites).empty();
  std::map<std::pair<std::vector<bool>, Index>, std::vector<Index>> patterns;
  for (Index t = 0; t < values.cols(); ++t) {
    std::vector<bool> gaps(values.rows());
    for (Index i = 0; i < values.rows(); ++i) gaps[i] = std::isnan(values(i, t));
    patterns[{std::move(gaps), are_counts ? t : 0}].push_back(t);
  }
  std::vector<Group> groups;
  for (const auto& [pattern, replicates] : patterns) {
    const std::vector<bool>& is_gap = pattern.first;
    const std::vector<Index> rows =
        indices_where(values.rows(), [&](Index i) { return !is_gap[i]; });
    Group& group = groups.emplace_back(describe_rows(sites, rows));
    group.replicates = replicates;
    group.values = Matrix(group.rows(), length(replicates));
    for_each_entry(group.values, [&](Index i, Index t) {
      group.values(i, t) = anomaly(sites, values, rows[i], group.replicates[t]);
    });
    const auto source = [&](Index i, Index t) { return std::pair(rows[i], group.replicates[t]); };
    note_limits(sites, group, source);
    note_counts(sites, values, group, source);
  }
  // The order of the patterns depends on that of the rows.
  std::sort(groups.begin(), groups.end(),
            [](const Group& a, const Group& b) { return a.replicates < b.replicates; });
  return groups;
}

// Replicates share a group if their sites, covariates and errors are the same, in any order.
std::vector<Group> group_long(const Sites& sites, MatrixView values, Index least_replicates) {
  std::vector<Group> groups;
  std::vector<std::vector<Index>> sources;  // The caller's row of each value of each group.
  std::map<std::vector<double>, Index> positions;
  Index replicate = 0;
  for (std::vector<Index>& rows : rows_by_replicate(sites, least_replicates)) {
    rows.erase(
        std::remove_if(rows.begin(), rows.end(), [&](Index i) { return std::isnan(values(i, 0)); }),
        rows.end());
    std::stable_sort(rows.begin(), rows.end(), [&](Index i, Index j) {
      return compare_rows(sites.coordinates, i, sites.coordinates, j) < 0;
    });
    Group group = describe_rows(sites, rows);
    std::vector<double> key = to_vector(
        side_by_side(side_by_side(group.sites, group.covariates), group.relative_variance));
    if (!group.error_covariance.empty() || !count_sizes(sites).empty())
      key = {static_cast<double>(replicate)};
    const auto [found, is_new] = positions.try_emplace(std::move(key), length(groups));
    if (is_new) {
      groups.push_back(std::move(group));
      sources.emplace_back();
    }
    groups[found->second].replicates.push_back(replicate++);
    sources[found->second].insert(sources[found->second].end(), rows.begin(), rows.end());
  }
  for (Index g = 0; g < length(groups); ++g) {
    Group& group = groups[g];
    const auto source = [&](Index i, Index t) {
      return std::pair(sources[g][t * group.rows() + i], Index{0});
    };
    group.values = Matrix(group.rows(), length(group.replicates));
    for_each_entry(group.values, [&](Index i, Index t) {
      group.values(i, t) = anomaly(sites, values, source(i, t).first, 0);
    });
    note_limits(sites, group, source);
    note_counts(sites, values, group, source);
  }
  return groups;
}

}  // namespace

std::string entry_name(const Sites& sites, std::string_view part, Index row, Index col) {
  return sites.name_entry ? sites.name_entry(part, row, col)
                          : fmt::format("{}({}, {})", part, row, col);
}

std::string value_name(const Sites& sites, Index row, Index column, Index columns) {
  if (sites.name_entry) return sites.name_entry("values", row, column);
  return fmt::format("data row {}{}", row + 1,
                     columns > 1 ? fmt::format(" of replicate {}", column + 1) : "");
}

std::string covariate_name(const Names& names, Index j) {
  return j < length(names.covariates) ? fmt::format("the covariate \"{}\"", names.covariates[j])
                                      : fmt::format("covariate {}", j);
}

void check_shapes(const Sites& sites, Index columns) {
  const Index n = sites.coordinates.rows();
  for (const auto& [view, name] : kSitesParts) {
    const MatrixView part = sites.*view;
    require_valid(part, name);
    const bool any_width = view == &Sites::coordinates || view == &Sites::covariates ||
                           view == &Sites::censored || view == &Sites::above;
    const bool like_values =
        view == &Sites::mean || view == &Sites::trials || view == &Sites::exposure;
    require(part.empty() || (part.rows() == n && (any_width || part.cols() == 1 ||
                                                  (like_values && part.cols() == columns))),
            "{} is {} × {}, which does not suit {} sites and {} columns of values", name,
            part.rows(), part.cols(), n, columns);
  }
  require(sites.replicate.empty() || sites.time.empty(),
          "give each row its replicate or its time, not both");
  require(
      sites.error_sd.empty() + sites.relative_variance.empty() + sites.noise_covariance.empty() >=
          2,
      "give only one of error_sd, relative_variance and noise_covariance");
  for (const auto& [row, col, value] : sites.noise_covariance) {
    require(std::min(row, col) >= 0 && std::max(row, col) < n && std::abs(value) <= kLargestInput,
            "noise_covariance has {} at ({}, {}); entries must be finite and among the {} rows",
            value, row, col, n);
  }
}

void check_names(const std::vector<std::string>& names, Index count, const char* what) {
  require(names.empty() || length(names) == count, "there are {} names for {} {}", names.size(),
          count, what);
}

void check_rows(const Sites& sites, const std::vector<Index>& rows) {
  for (const auto& [view, name] : kSitesParts) {
    // A gap needs no trials or exposure, so those are checked with their counts.
    if (view == &Sites::trials || view == &Sites::exposure) continue;
    const MatrixView part = sites.*view;
    const bool positive = view == &Sites::error_sd || view == &Sites::relative_variance;
    for (Index j = 0; j < part.cols() && !part.empty(); ++j) {
      for (const Index i : rows) {
        const double entry = part(i, j);
        if (std::abs(entry) <= kLargestInput && (!positive || entry >= 1 / kLargestInput)) continue;
        throw InvalidInput(fmt::format(
            "{} is {}; it must be finite{}{}", entry_name(sites, name, i, j), entry,
            positive ? " and positive" : "",
            std::isfinite(entry) && std::abs(entry) > kLargestInput ? ", and below 1e100 in size"
                                                                    : ""));
      }
    }
  }
}

std::vector<std::vector<Index>> rows_by_replicate(const Sites& sites, Index least) {
  std::vector<std::vector<Index>> rows(least);
  for (Index i = 0; i < sites.replicate.rows() && !sites.replicate.empty(); ++i) {
    const double number = sites.replicate(i, 0);
    require(number >= 0 && number < kMostReplicates && number == std::floor(number),
            "replicate({}, 0) is {}; number the replicates 0, 1, 2, …", i, number);
    const auto t = static_cast<std::size_t>(number);
    rows.resize(std::max(rows.size(), t + 1));
    rows[t].push_back(i);
  }
  return rows;
}

std::vector<Index> rows_with_values(MatrixView values) {
  std::vector<Index> rows;
  rows.reserve(values.rows());
  for (Index i = 0; i < values.rows(); ++i) {
    Index t = 0;
    while (t < values.cols() && std::isnan(values(i, t))) ++t;
    if (t < values.cols()) rows.push_back(i);
  }
  return rows;
}

Matrix relative_variances(const Sites& sites, const std::vector<Index>& rows) {
  if (sites.error_sd.empty()) return rows_or_nothing(sites.relative_variance, rows);
  Matrix shape = select_rows(sites.error_sd, rows);
  scale_rows(shape, shape);
  return shape;
}

SomeSites::SomeSites(const Sites& all, const std::vector<Index>& rows)
    : sites(all.coordinates), storage_(kSitesParts.size()) {
  for (std::size_t i = 0; i < kSitesParts.size(); ++i) {
    storage_[i] = rows_or_nothing(all.*kSitesParts[i].view, rows);
    sites.*kSitesParts[i].view = storage_[i];
  }
}

Observations::Observations(const Sites& sites, MatrixView values, Index least_replicates)
    : rows(sites.coordinates.rows()) {
  require_sites(sites.coordinates, "sites");
  require_row_per_site(values, sites.coordinates);
  check_shapes(sites, values.cols());
  require(sites.time.empty(),
          "a fit from sums has no model in time; number the replicates instead");
  require(sites.replicate.empty() || values.cols() == 1,
          "a long table has one column of values, not {}", values.cols());
  for (const auto& [flags, name] :
       {std::pair(sites.censored, "censored"), {sites.above, "above"}}) {
    require(flags.empty() || flags.cols() == values.cols(),
            "{} has {} columns, and the values have {}", name, flags.cols(), values.cols());
  }
  groups = sites.replicate.empty() ? group_wide(sites, values)
                                   : group_long(sites, values, least_replicates);

  count_values();
  if (groups.size() > 1) sites_ = select_rows(sites.coordinates, rows_with_values(values));
}

Observations::Observations(std::vector<Group> some, MatrixView all_sites,
                           std::shared_ptr<const Partition> regions)
    : groups(std::move(some)), partition(std::move(regions)) {
  count_values();
  if (groups.size() > 1) sites_ = Matrix(all_sites);
}

void Observations::count_values() {
  Matrix totals(length(groups), 2);
  for (Index g = 0; g < totals.rows(); ++g) {
    totals(g, 0) = static_cast<double>(groups[g].rows());
    totals(g, 1) = sum(groups[g].shape()) * static_cast<double>(groups[g].replicates.size());
  }
  team().add_up({totals});
  group_rows.clear();
  replicates = observations = 0;
  for (Index g = 0; g < totals.rows(); ++g) {
    replicates += length(groups[g].replicates);
    observations += group_rows.emplace_back(totals(g, 0)) * length(groups[g].replicates);
  }
  if (observations > 0)
    mean_relative_variance = sum(totals.col_block(1, 1)) / static_cast<double>(observations);
}

Index Observations::total_rows() const {
  return std::accumulate(group_rows.begin(), group_rows.end(), Index{0});
}

Index Observations::observed_replicates() const {
  Index total = 0;
  for (Index g = 0; g < length(groups); ++g)
    total += group_rows[g] > 0 ? length(groups[g].replicates) : 0;
  return total;
}

bool Observations::has_correlated_errors() const {
  return std::any_of(groups.begin(), groups.end(),
                     [](const Group& group) { return !group.error_covariance.empty(); });
}

Centre Observations::average() const {
  const auto count = static_cast<double>(observations);
  // Offsets from one observation, so that a constant has exactly itself as its average.
  const Index p = groups.front().covariates.cols();
  const auto first = std::find_if(groups.begin(), groups.end(),
                                  [](const Group& group) { return group.rows() > 0; });
  const Matrix origins =
      team().gather(first == groups.end() ? Matrix(0, 1 + p)
                                          : side_by_side(first->values.block(0, 0, 1, 1),
                                                         first->covariates.row_block(0, 1)));
  Matrix offsets(1, 1 + p);
  for (const Group& group : groups) {
    const auto weight = static_cast<double>(group.replicates.size()) / count;
    double total = 0;
    for_each_entry(group.values,
                   [&](Index i, Index t) { total += group.values(i, t) - origins(0, 0); });
    offsets(0, 0) += total / count;
    for_each_entry(group.covariates, [&](Index i, Index j) {
      offsets(0, 1 + j) += weight * (group.covariates(i, j) - origins(0, 1 + j));
    });
  }
  team().add_up({offsets});
  add_scaled(1, origins.row_block(0, 1), offsets);
  return {offsets(0, 0), Matrix(offsets.col_block(1, p))};
}

Matrix Observations::covariate_bounds() const {
  const Index p = groups.front().covariates.cols();
  if (p == 0) return {};
  Matrix corners(0, p);
  for (const Group& group : groups) {
    if (group.rows() > 0)
      corners = bounding_box(stacked({corners, bounding_box(group.covariates)}));
  }
  return bounding_box(corners, team());
}

void Observations::subtract(const Centre& centre) {
  for (Group& group : groups) {
    for (Matrix* part : {&group.values, &group.limits, &group.floors})
      for_each_entry(*part, [&](Index i, Index t) { (*part)(i, t) -= centre.value; });
    for (Index i = 0; i < group.counts.rows(); ++i) group.counts(i, kCountOffset) += centre.value;
    for_each_entry(group.covariates,
                   [&](Index i, Index j) { group.covariates(i, j) -= centre.covariates(0, j); });
  }
}

std::optional<std::string> describe_repeated_site(const Observations& data, bool on_sphere) {
  for (const Group& group : data.groups) {
    const Matrix places = on_sphere ? Frame::sphere().apply(group.sites) : group.sites;
    const std::vector<Index> order = sorted_rows(places);
    for (Index i = 1; i < length(order); ++i) {
      if (compare_rows(places, order[i - 1], places, order[i]) != 0) continue;
      return fmt::format(
          "the site ({}) has two values, which a variogram without noise rules out; give it a "
          "nugget that is noise, or keep one value",
          fmt::join(to_vector(group.sites.row_block(order[i], 1)), ", "));
    }
  }
  return {};
}

void require_distinct_sites(const Observations& data, bool on_sphere) {
  if (const auto reason = describe_repeated_site(data, on_sphere)) throw InvalidInput(*reason);
}

}  // namespace mrts
