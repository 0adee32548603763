#include "mrts/matching.hpp"

#include <fmt/ranges.h>

#include <map>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "geometry/axis_names.hpp"
#include "geometry/lon_lat.hpp"
#include "table/spelling.hpp"

namespace mrts {
namespace {

using Texts = std::vector<std::string>;
using Found = std::vector<std::optional<Index>>;

std::string listed(Texts names) {
  constexpr Index kMost = 12;
  names.erase(std::remove(names.begin(), names.end(), ""), names.end());
  return fmt::format("{}{}",
                     fmt::join(names.begin(), names.begin() + std::min(length(names), kMost), ", "),
                     length(names) > kMost ? ", …" : "");
}

Texts names_at(const Texts& columns, const std::vector<Index>& which) {
  Texts names;
  for (const Index j : which) names.push_back(columns[j]);
  return names;
}

template <class Test>
std::vector<Index> columns_where(const Texts& columns, const Test& test) {
  std::vector<Index> found;
  for (Index j = 0; j < length(columns); ++j) {
    if (test(columns[j])) found.push_back(j);
  }
  return found;
}

// The same for all synonyms.
AxisKind meaning(const std::string& name) {
  const AxisKind kind = axis_kind(name);
  return kind == AxisKind::easting ? AxisKind::x : kind == AxisKind::northing ? AxisKind::y : kind;
}

// 1 for east, 2 for north, 3 for up or down, and 0 if the name does not say.
int direction(const std::string& name) {
  const AxisKind kind = meaning(name);
  if (kind == AxisKind::longitude || kind == AxisKind::x) return 1;
  if (kind == AxisKind::latitude || kind == AxisKind::y) return 2;
  return is_vertical(kind) ? 3 : 0;
}

Found find_each(const Texts& wanted, const Texts& columns) {
  Found found;
  for (const std::string& name : wanted) found.push_back(find_column(columns, name));
  return found;
}

// Empty unless each was found, in a column of its own.
std::vector<Index> if_complete(const Found& found) {
  std::vector<Index> columns;
  for (const std::optional<Index>& column : found) {
    if (!column || std::count(found.begin(), found.end(), column) > 1) return {};
    columns.push_back(*column);
  }
  return columns;
}

void add_synonyms(const Texts& wanted, const Texts& columns, Found& found) {
  for (Index c = 0; c < length(wanted); ++c) {
    const AxisKind kind = meaning(wanted[c]);
    if (found[c] || kind == AxisKind::other) continue;
    const std::vector<Index> alike =
        columns_where(columns, [&](const std::string& name) { return meaning(name) == kind; });
    if (alike.size() == 1) found[c] = alike.front();
  }
}

MatchedColumns in_order(const Texts& wanted, const Texts& columns, std::vector<Index> which,
                        const Found& found, bool are_coordinates) {
  const Texts names = names_at(columns, which);
  for (Index c = 0; c < length(wanted); ++c) {
    const int own = are_coordinates ? direction(wanted[c]) : 0;
    const int its = direction(names[c]);
    require(found[c].value_or(which[c]) == which[c] && (own == 0 || its == 0 || own == its),
            "the columns {} cannot stand for the model's {} in that order; rename them",
            listed(names), listed(wanted));
  }
  if (wanted.empty()) return {std::move(which)};
  return {std::move(which),
          fmt::format(
              "reading the columns {} as the model's {}; give them those names if that is right",
              listed(names), listed(wanted))};
}

// Among longer names, such as SITE_LONGITUDE and Xlocation.
std::vector<std::vector<Index>> coordinates_by_words(const Texts& columns) {
  std::map<AxisKind, std::vector<Index>> found;
  for (Index j = 0; j < length(columns); ++j) found[axis_kind(columns[j])].push_back(j);
  std::vector<std::vector<Index>> sets;
  for (const auto& [across, up] : {std::pair(AxisKind::longitude, AxisKind::latitude),
                                   {AxisKind::easting, AxisKind::northing},
                                   {AxisKind::x, AxisKind::y}}) {
    if (found[across].empty() || found[up].empty()) continue;
    sets.push_back({found[across].front(), found[up].front()});
    if (across == AxisKind::x && found[AxisKind::z].size() == 1)
      sets.back().push_back(found[AxisKind::z].front());
    if (found[across].size() + found[up].size() > 2)
      sets.push_back({found[across].back(), found[up].back()});
  }
  return sets;
}

// With an empty name for each that the model has another use for.
Texts without_other_roles(Texts columns, const Names& names) {
  Texts others = names.covariates;
  for (const Category& category : names.categories) others.push_back(category.name);
  others.insert(others.end(), {names.time, names.value, names.error});
  for (std::string& column : columns) {
    if (has_entry(others, column)) column.clear();
  }
  return columns;
}

}  // namespace

std::vector<std::vector<Index>> usual_coordinates(const std::vector<std::string>& columns) {
  const Visit visit;
  using Words = std::initializer_list<std::string_view>;
  // With a unit, these are left to the search by words.
  const auto find = [&](std::string_view name) {
    const auto is_it = [&](const std::string& own) { return lower_case(own) == name; };
    return std::any_of(columns.begin(), columns.end(), is_it) ? find_column(columns, name)
                                                              : std::nullopt;
  };
  std::vector<std::vector<Index>> sets;
  const auto add_pairs = [&](Words firsts, Words seconds) {
    for (const std::string_view first : firsts) {
      for (const std::string_view second : seconds) {
        if (auto both = if_complete({find(first), find(second)}); !both.empty())
          sets.push_back(both);
      }
    }
  };
  add_pairs({"lon", "long", "lng", "longitude"}, {"lat", "latitude"});
  add_pairs({"easting"}, {"northing"});
  std::vector<Index> axes;
  for (const char* axis : {"x", "y", "z"}) {
    const std::optional<Index> column = find(axis);
    if (!column) break;
    axes.push_back(*column);
  }
  if (!axes.empty()) sets.push_back(axes);
  return sets.empty() ? coordinates_by_words(columns) : sets;
}

MatchedColumns match_coordinates(const Names& names, Index dimension,
                                 const std::vector<std::string>& columns) {
  const Visit visit;
  const Texts& wanted = names.coordinates;
  Found found = find_each(wanted, columns);
  const Texts free = without_other_roles(columns, names);
  add_synonyms(wanted, free, found);
  if (std::vector<Index> all = if_complete(found); !all.empty()) return {all};

  const bool are_all = length(columns) == dimension && !has_entry(free, "");
  const std::vector<std::vector<Index>> sets =
      are_all ? std::vector<std::vector<Index>>{all_indices(dimension)} : usual_coordinates(free);
  require(sets.size() == 1 && length(sets.front()) == dimension,
          "the model has {} coordinates{}, which cannot be told among the columns {}; rename them",
          dimension, wanted.empty() ? "" : " (" + listed(wanted) + ")", listed(columns));
  const Texts taken = names_at(columns, sets.front());
  const auto has_longitude = [](const Texts& all) {
    return std::any_of(all.begin(), all.end(), [](const std::string& name) {
      return axis_kind(name) == AxisKind::longitude;
    });
  };
  require(
      !has_longitude(taken) || has_longitude(wanted) || names.crs.empty() ||
          is_geographic(names.crs),
      "the columns {} are degrees, and the model is in a map projection; reproject the points, or "
      "give them in a form that has its coordinate system",
      listed(taken));
  return in_order(wanted, columns, sets.front(), found, true);
}

MatchedColumns match_covariates(const std::vector<std::string>& wanted,
                                const std::vector<std::string>& columns) {
  const Visit visit;
  if (wanted.empty()) return {all_indices(length(columns))};
  const Found found = find_each(wanted, columns);
  if (std::vector<Index> all = if_complete(found); !all.empty()) return {all};
  require(columns.size() == wanted.size(), "the model needs the covariates {}, and there are {}",
          listed(wanted), listed(columns));
  return in_order(wanted, columns, all_indices(length(columns)), found, false);
}

std::vector<Index> match_classes(const Category& category, const std::vector<std::string>& labels) {
  const Visit visit;
  std::map<std::string, Index> exact;
  std::map<std::string, Index> alike;
  for (Index c = 0; c < length(category.classes); ++c) {
    exact.try_emplace(category.classes[c], c);
    alike.try_emplace(label_key(trim(category.classes[c])), c);
  }
  std::vector<Index> numbers;
  numbers.reserve(labels.size());
  for (const std::string& label : labels) {
    const auto same = exact.find(label);
    numbers.push_back(same != exact.end()
                          ? same->second
                          : alike.try_emplace(label_key(trim(label)), -1).first->second);
  }
  return numbers;
}

}  // namespace mrts
