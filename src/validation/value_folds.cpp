#include "validation/value_folds.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "data/folds.hpp"
#include "data/times.hpp"
#include "data/wobble.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// Calls `visit(entry, row, replicate)` for each value.
template <class Visit>
void for_each_value(const Sites& sites, MatrixView values, const Visit& visit) {
  for_each_entry(values, [&](Index i, Index t) {
    if (std::isnan(values(i, t))) return;
    visit(i + values.rows() * t, i,
          sites.replicate.empty() ? t : static_cast<Index>(sites.replicate(i, 0)));
  });
}

void deal_sites(const Folds& folds, MatrixView places, MatrixView values,
                std::vector<Index>& dealt) {
  const std::vector<Index> by_site = folds.of(places);
  for (const Index row : rows_with_values(values)) {
    for (Index t = 0; t < values.cols(); ++t) dealt[row + values.rows() * t] = by_site[row];
  }
}

// Values that share their site and their replicate stay together.
void deal_values(const Sites& sites, MatrixView values, Index count,
                 const ValidationOptions& validation, std::vector<Index>& dealt) {
  const Index d = sites.coordinates.cols();
  Matrix keys(count, d + 1);
  std::vector<Index> entries;
  for_each_value(sites, values, [&](Index entry, Index row, Index replicate) {
    copy(sites.coordinates.row_block(row, 1), keys.block(length(entries), 0, 1, d));
    keys(length(entries), d) = static_cast<double>(replicate);
    entries.push_back(entry);
  });
  const Matrix distinct = distinct_rows(keys);
  std::vector<Index> turns = all_indices(distinct.rows());
  Random random(validation.seed);
  random.shuffle(turns);
  for (Index i = 0; i < count; ++i)
    dealt[entries[i]] = turns[find_row(distinct, keys, i)] % validation.folds;
}

void deal_future(const Sites& sites, MatrixView values, const std::vector<double>& times,
                 const std::vector<double>& observed, Index folds, std::vector<Index>& dealt) {
  constexpr Index kShare = 5;
  require(observed.size() > 2,
          "a split into past and future needs values at three known times or more");
  const Index ahead = ceil_div(length(observed), kShare);
  for_each_value(sites, values, [&](Index entry, Index /*row*/, Index replicate) {
    const Index place = find_time(observed, times[replicate]) - (length(observed) - ahead);
    if (place >= 0) dealt[entry] = place * std::min(folds, ahead) / ahead;
  });
}

// The largest group first, each to the fold that has the fewest rows so far. Groups go by their
// first site, so that their numbers change nothing.
void deal_groups(const Sites& sites, MatrixView values, const ValidationOptions& validation,
                 std::vector<Index>& dealt) {
  const MatrixView groups = validation.groups;
  require_valid(groups, "groups");
  require(groups.rows() == values.rows() && groups.cols() == 1,
          "a split by groups needs a group for each of the {} rows", values.rows());
  std::map<double, Index> numbers;
  std::vector<std::vector<Index>> members;
  const std::vector<Index> rows = rows_with_values(values);
  for (const Index k : sorted_rows(select_rows(sites.coordinates, rows))) {
    const double group = groups(rows[k], 0);
    require(!std::isnan(group), "{} has no group", value_name(sites, rows[k], 0, 1));
    const auto [entry, is_new] = numbers.try_emplace(group, length(members));
    if (is_new) members.emplace_back();
    members[entry->second].push_back(rows[k]);
  }
  require(members.size() > 1, "every value is in one group, so none can be held out");
  Random random(validation.seed);
  random.shuffle(members);
  std::stable_sort(members.begin(), members.end(),
                   [](const auto& a, const auto& b) { return a.size() > b.size(); });
  std::vector<Index> sizes(std::min(validation.folds, length(members)));
  for (const std::vector<Index>& group : members) {
    const Index fold = std::min_element(sizes.begin(), sizes.end()) - sizes.begin();
    sizes[fold] += length(group);
    for (const Index row : group) {
      for (Index t = 0; t < values.cols(); ++t) dealt[row + values.rows() * t] = fold;
    }
  }
}

}  // namespace

ValueFolds::ValueFolds(const Sites& sites, MatrixView values, const FitOptions& options,
                       const ValidationOptions& validation)
    : rows_(values.rows()), is_ordered_(validation.split == Split::future) {
  const NumberedTimes table(sites, {}, *Team::alone());
  const Observations data(table.sites, values, length(options.times));
  require(data.observations > 0, "every value is missing");
  folds_.assign(values.rows() * values.cols(), -1);
  if (validation.split == Split::groups || !validation.groups.empty()) {
    require(validation.split == Split::groups || validation.split == Split::random,
            "groups are a split of their own; leave out the split {}", to_string(validation.split));
    deal_groups(sites, values, validation, folds_);
  } else if (validation.split == Split::values) {
    deal_values(table.sites, values, data.observations, validation, folds_);
  } else if (is_ordered_) {
    const std::vector<double>& times = table.times.empty() ? options.times : table.times;
    deal_future(
        table.sites, values, times,
        length(times) == data.replicates ? observed_times(data, times) : std::vector<double>(),
        validation.folds, folds_);
  } else {
    const std::optional<Wobble> wobble = find_wobble(data, options.basis.sphere);
    const Folds folds(wobble ? wobble->places.view() : data.sites(), options.basis.sphere,
                      validation);
    require(folds.count() > 1,
            "there are too few sites to hold any out: every value is at one place");
    deal_sites(folds, wobble ? wobble->places_of(sites.coordinates).view() : sites.coordinates,
               values, folds_);
  }
  count_ = 1 + *std::max_element(folds_.begin(), folds_.end());
}

}  // namespace mrts
