#include "columns.hpp"

#include <array>
#include <set>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "report.hpp"
#include "runtime.hpp"
#include "table/records.hpp"
#include "table/text.hpp"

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
                         "objectid"}) ||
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

// Each way in which the table's names spell a set of coordinates.
std::vector<std::vector<Index>> usual_coordinates(const Table& table) {
  std::vector<std::vector<Index>> sets;
  const auto add_pairs = [&](Words firsts, Words seconds) {
    for (const std::string_view first : firsts) {
      for (const std::string_view second : seconds) {
        if (table.find(first) && table.find(second))
          sets.push_back({*table.find(first), *table.find(second)});
      }
    }
  };
  add_pairs({"lon", "long", "lng", "longitude"}, {"lat", "latitude"});
  add_pairs({"easting"}, {"northing"});
  std::vector<Index> axes;
  for (const char* axis : {"x", "y", "z"}) {
    if (!table.find(axis)) break;
    axes.push_back(*table.find(axis));
  }
  if (!axes.empty()) sets.push_back(axes);
  return sets;
}

}  // namespace

void Input::declare(Arguments& arguments) {
  arguments.heading("Reading tables");
  arguments.add({"--coords", "COLS", "Coordinate columns (default: lon,lat or x,y,z or the like)"},
                coordinates);
  arguments.add({"--na", "TEXTS", "Further spellings of a missing value, e.g. -9999"},
                format.missing);
  arguments.pick("--delimiter", "What separates cells (default: detected)",
                 {"comma", "semicolon", "tab", "space", "bar"}, [this](std::size_t i) {
                   format.delimiter = std::array{',', ';', '\t', kBlanks, '|'}[i];
                 });
  arguments.pick("--decimal", "The decimal mark (default: detected)", {"point", "comma"},
                 [this](std::size_t i) { format.decimal = i == 0 ? '.' : ','; });
  arguments.add({"--date-order", "", "How to read 01/02/2024 (default: as other dates show)"},
                date_order);
  arguments.add({"--skip-lines", "N", "Ignore the first N lines"}, [this](const std::string& text) {
    format.skip_lines = parse_integer(text, 0, "--skip-lines");
  });
}

Table Input::read(const std::string& path) const {
  Table table = read_table(path, format);
  if (table.title_lines > 0) {
    note(fmt::format("{}: skipped {} title line(s) above the header", table.name,
                     table.title_lines));
  }
  return table;
}

std::vector<Index> named_columns(const Table& table, const std::vector<std::string>& names,
                                 std::string_view option) {
  std::vector<Index> columns;
  for (const std::string& name : names) {
    const std::optional<Index> column = table.find_or_count(name);
    require(column.has_value(), "{} has no column {} for {}; its columns are {}", table.name,
            quote_for_message(name), option, brief_list(all_names(table)));
    require(std::find(columns.begin(), columns.end(), *column) == columns.end(),
            "{} names {} twice", option, quote_for_message(name));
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
  if (!table.has_header) {
    require(only_coordinates,
            "{} has no header; say which columns are coordinates, as in --coords 1,2", table.name);
    return all_indices(length(table.columns));
  }
  const auto sets = usual_coordinates(table);
  require(!sets.empty(),
          "{}: none of the columns ({}) has a usual name for a coordinate; name them with --coords",
          table.name, brief_list(all_names(table)));
  require(sets.size() == 1, "{}: the coordinates could be {} or {}; choose with --coords",
          table.name, brief_list(names_of(table, sets.front())),
          brief_list(names_of(table, sets.back())));
  return sets.front();
}

std::vector<Index> matching_coordinate_columns(const Table& table, const Input& input,
                                               const std::vector<std::string>& known,
                                               Index dimension) {
  const auto has = [&](const std::string& name) { return table.find(name).has_value(); };
  const bool has_known = !known.empty() && std::all_of(known.begin(), known.end(), has);
  Input named = input;
  if (has_known && input.coordinates.empty()) named.coordinates = known;
  std::vector<Index> columns = coordinate_columns(table, named, true);
  require(length(columns) == dimension,
          "{} has {} coordinates ({}) where {} are needed ({}); name them with --coords",
          table.name, columns.size(), brief_list(names_of(table, columns)), dimension,
          brief_list(known));
  if (named.coordinates.empty() && table.has_header && !known.empty()) {
    // Were the sites read as lat,lon, the usual order would silently swap the axes.
    require(!is_among(known.front(), {"lat", "latitude", "northing", "y"}),
            "{} has no columns {}; give their counterparts in that order with --coords", table.name,
            brief_list(known));
    note(fmt::format("{}: reading {} as {}", table.name, brief_list(names_of(table, columns)),
                     brief_list(known)));
  }
  return columns;
}

Matrix read_coordinates(const Table& table, const std::vector<Index>& columns) {
  return table.complete_numbers(columns, "every row needs coordinates");
}

std::vector<Index> value_columns(const Table& table, const std::vector<Index>& taken) {
  std::vector<Index> columns;
  std::set<std::string> seen;
  for (Index j = 0; j < length(table.columns); ++j) {
    const Column& column = table.columns[j];
    const bool is_text =
        !column.has_number &&
        (column.first_word ? !is_dressed_number(column.first_word->text) : column.name.empty());
    if (is_text || is_label(table, j) || std::find(taken.begin(), taken.end(), j) != taken.end())
      continue;
    require(!is_among(column.name, {"time", "date", "day", "month", "year"}),
            "{}: column {} looks like a time and not a replicate; give it to --time, or name the "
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
  return columns;
}

}  // namespace mrts::cli
