#include "columns.hpp"

#include <cmath>
#include <set>

#include <functional>
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "geometry/axis_names.hpp"
#include "mrts/matching.hpp"
#include "report.hpp"
#include "runtime.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts::cli {
namespace {

using Words = std::initializer_list<std::string_view>;

bool is_among(const std::string& name, Words words) {
  return std::find(words.begin(), words.end(), lower_case(name)) != words.end();
}

bool is_label(const Table& table, Index column) {
  const std::string name = lower_case(table.columns[column].name);
  const std::size_t last_word = name.find_last_of("_. ");
  // R and pandas leave their index column unnamed, and name it thus when they read it back.
  return (column == 0 && is_among(name, {"", "unnamed: 0", "...1"})) ||
         is_among(name, {"station", "site", "index", "label", "row", "stationid", "siteid", "fid",
                         "objectid", "identification number"}) ||
         is_among(name.substr(last_word + 1), {"id", "name", "code"});
}

// Like (3.5), 3.5- or 35%: a column of these is not one of labels.
bool is_dressed_number(std::string_view text) {
  constexpr std::string_view kDress = "()%$<>~- ";
  const std::size_t first = text.find_first_not_of(kDress);
  return first != std::string_view::npos &&
         parse_number(text.substr(first, text.find_last_not_of(kDress) + 1 - first));
}

std::vector<std::string> all_names(const Table& table) {
  return names_of(table, all_indices(length(table.columns)));
}

bool is_constant(const Column& column) {
  return std::adjacent_find(column.numbers.begin(), column.numbers.end(), std::not_equal_to()) ==
         column.numbers.end();
}

bool is_named_time(const Column& column) {
  const std::string name(split_unit(column.name).first);
  return is_among(name, {"time", "date", "day", "month", "year"}) ||
         (!column.has_number && is_among(name, {"datetime", "date_time", "timestamp"}));
}

// A depth or an elevation among several columns of values is hardly one of them.
void set_vertical_aside(const Table& table, const Input& input, std::vector<Index>& columns) {
  for (auto j = columns.begin(); j != columns.end() && columns.size() > 1;) {
    const Column& column = table.columns[*j];
    const bool is_upright = is_vertical(axis_kind(column.name));
    if (is_upright && is_constant(column)) {
      j = columns.erase(j);
      continue;
    }
    ++j;
    if (!is_upright) continue;
    const std::string doubt = fmt::format(
        "column {} may be a coordinate or a covariate, and not a replicate; add it to --coords or "
        "give it to --covariates, or name the values with --values",
        quote_for_message(column.name));
    require(!input.coordinates.empty(), "{}: {}", table.name, doubt);
    warn({doubt});
  }
}

// With an empty one for each column that cannot be a coordinate, whatever its name suggests. The
// plainest names stay, so that a bad cell under one of them is reported as such.
std::vector<std::string> candidate_names(const Table& table) {
  std::vector<std::string> names = all_names(table);
  for (Index j = 0; j < length(names); ++j) {
    const Column& column = table.columns[j];
    const bool is_plain = is_among(column.name, {"lon", "long", "lng", "longitude", "lat",
                                                 "latitude", "easting", "northing", "x", "y", "z"});
    if (!is_plain &&
        (!column.has_number || (axis_kind(column.name) == AxisKind::z && is_constant(column))))
      names[j].clear();
  }
  // Degrees and minutes often stand beside the same coordinates in decimals.
  std::vector<std::string> decimal = names;
  for (Index j = 0; j < length(names); ++j) {
    if (table.columns[j].has_angles) decimal[j].clear();
  }
  return decimal == names || usual_coordinates(decimal).empty() ? names : decimal;
}

// The library's messages know neither the file nor the option.
template <class Find>
auto naming_file(const Table& table, const Find& find) {
  try {
    return find();
  } catch (const InvalidInput& error) {
    throw InvalidInput(
        fmt::format("{}: {}, or name the coordinates with --coords", table.name, error.what()));
  }
}

}  // namespace

std::vector<Index> named_columns(const Table& table, const std::vector<std::string>& names,
                                 std::string_view option) {
  std::vector<Index> columns;
  for (const std::string& name : names) {
    const std::optional<Index> column = table.find_or_count(name);
    require(column.has_value(), "{} has no column {} for {}; its columns are {}", table.name,
            quote_for_message(name), option, brief_list(all_names(table)));
    require(!has_entry(columns, *column), "{} names {} twice", option, quote_for_message(name));
    columns.push_back(*column);
  }
  return columns;
}

std::vector<std::string> names_of(const Table& table, const std::vector<Index>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Index j : columns) names.push_back(table.columns[j].name);
  return names;
}

std::vector<Index> coordinate_columns(const Table& table, const Input& input,
                                      bool only_coordinates) {
  if (!input.coordinates.empty()) return named_columns(table, input.coordinates, "--coords");
  if (!table.coordinates.empty()) return {table.coordinates[0], table.coordinates[1]};
  if (!table.has_header) {
    require(only_coordinates,
            "{} has no header; say which columns are coordinates, as in --coords 1,2", table.name);
    return all_indices(length(table.columns));
  }
  const auto sets = naming_file(table, [&] { return usual_coordinates(candidate_names(table)); });
  require(!sets.empty(),
          "{}: none of the columns ({}) has a usual name for a coordinate; name them with --coords",
          table.name, brief_list(all_names(table)));
  require(sets.size() == 1, "{}: the coordinates could be {} or {}; choose with --coords",
          table.name, brief_list(names_of(table, sets.front())),
          brief_list(names_of(table, sets.back())));
  return sets.front();
}

std::vector<Index> matching_coordinate_columns(const Table& table, const Input& input,
                                               const Names& names, Index dimension) {
  const std::vector<std::string>& known = names.coordinates;
  if (table.has_header && input.coordinates.empty()) {
    std::vector<std::string> columns = candidate_names(table);
    for (Index j = 0; j < length(columns); ++j) {
      if (is_label(table, j)) columns[j].clear();
    }
    for (const std::string& name : known) {
      if (const std::optional<Index> j = table.find(name)) columns[*j] = table.columns[*j].name;
    }
    // A file was not arranged for this model, so its usual coordinates count before its order.
    MatchedColumns found = naming_file(table, [&] {
      if (!usual_coordinates(columns).empty()) columns.emplace_back();
      return match_coordinates(names, dimension, columns);
    });
    if (!found.warning.empty()) warn({table.name + ": " + found.warning});
    return std::move(found.columns);
  }
  std::vector<Index> columns = coordinate_columns(table, input, true);
  require(length(columns) == dimension,
          "{} has {} coordinates ({}) where {} are needed ({}); name them with --coords",
          table.name, columns.size(), brief_list(names_of(table, columns)), dimension,
          brief_list(known));
  return columns;
}

Matrix read_coordinates(Table& table, const std::vector<Index>& columns, const Input& input,
                        bool on_sphere) {
  input.require_complete(table, columns, "every row needs coordinates");
  Matrix coordinates = table.numbers(columns);
  for (Index i = 0; on_sphere && columns.size() == 2 && i < table.rows(); ++i) {
    const Column& latitude = table.columns[columns[1]];
    if (std::abs(coordinates(i, 1)) > 90)
      table.reject(
          latitude, table.cell(latitude, i),
          "a latitude is within ±90°, and on the sphere the longitude comes first in --coords");
  }
  return coordinates;
}

std::vector<Index> value_columns(const Table& table, const std::vector<Index>& taken,
                                 const Input& input) {
  std::vector<Index> columns;
  std::set<std::string> seen;
  for (Index j = 0; j < length(table.columns); ++j) {
    const Column& column = table.columns[j];
    const bool is_text =
        !column.has_number &&
        (column.first_word ? !is_dressed_number(column.first_word->text) : column.name.empty());
    if (is_label(table, j) || column.has_angles || has_entry(taken, j)) continue;
    if (is_text && column.has_several_words && is_named_time(column)) {
      warn({fmt::format(
          "column {0} is not used, so its times are pooled; a fit with --time {0} keeps them apart",
          quote_for_message(column.name))});
    }
    if (is_text) continue;
    require(
        !is_named_time(column),
        "{}: column {} looks like a time and not a replicate; fit with it as --time, or name the "
        "values with --values",
        table.name, quote_for_message(column.name));
    require(seen.insert(lower_case(column.name)).second, "{}: two columns are named {}; rename one",
            table.name, quote_for_message(column.name));
    columns.push_back(j);
  }
  require(!columns.empty(),
          "{} has no column of values besides {}; if one of those is the value, name the others "
          "with --coords",
          table.name, brief_list(names_of(table, taken)));
  set_vertical_aside(table, input, columns);
  return columns;
}

}  // namespace mrts::cli
