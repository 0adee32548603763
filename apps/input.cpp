#include "input.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/lists.hpp"
#include "data/observations.hpp"
#include "maps/gis_tables.hpp"
#include "mrts/error.hpp"
#include "runtime.hpp"
#include "table/records.hpp"

namespace mrts::cli {

void Input::declare(Arguments& arguments) {
  arguments.heading("Reading tables");
  arguments.add({"--coords", "COLS", "Coordinate columns (default: lon,lat or x,y,z or the like)"},
                coordinates);
  arguments.add({"--na", "TEXTS", "Further spellings of a missing value, e.g. -9999"},
                format.missing);
  arguments.flag("--keep-codes", "Take numbers such as -9999 for measurements", format.keeps_codes);
  arguments.flag(
      "--drop-incomplete",
      "Leave out rows that lack a coordinate, time, covariate, error, trials or exposure",
      drops_incomplete);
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

Table Input::read(const std::string& path, const std::vector<std::string>& labels) const {
  TableOptions options = format;
  options.memory_limit = memory_limit();
  options.angle_columns = coordinates;
  std::copy_if(labels.begin(), labels.end(), std::back_inserter(options.label_columns),
               [](const std::string& name) { return !name.empty(); });
  Table table = read_any_table(path, options);
  if (table.title_lines > 0) {
    note(fmt::format("{}: skipped {} title line(s) above the header", table.name,
                     table.title_lines));
  }
  if (table.units_line > 0)
    note(fmt::format("{}: {} gives the units", table.name, table.lines.describe(table.units_line)));
  return table;
}

void Input::drop_incomplete(Table& table, const std::vector<Index>& columns) const {
  if (const Index dropped = drops_incomplete ? table.drop_incomplete(columns) : 0; dropped > 0)
    note(fmt::format("{}: left out {} incomplete row(s)", table.name, dropped));
}

void Input::require_complete(Table& table, const std::vector<Index>& columns,
                             std::string_view need) const {
  drop_incomplete(table, columns);
  for (const Index j : columns) {
    const Column& column = table.columns[j];
    if (column.first_missing)
      table.reject(column, *column.first_missing,
                   drops_incomplete ? "no row is complete" : advice_on_incomplete(need));
  }
}

void require_levels_apart(const Table& table, const std::vector<Index>& used) {
  if (table.coordinates.size() < 3 || has_entry(used, table.coordinates[2])) return;
  const auto name = [&](Index c) { return table.columns[table.coordinates[c]].name; };
  throw InvalidInput(fmt::format(
      "{} has values at more than one {}; {}{}fit with --coords {},{},{} to make it a coordinate",
      table.name, name(2), table.how_to_choose_level,
      table.how_to_choose_level.empty() ? "" : ", or ", name(0), name(1), name(2)));
}

void require_beside(const Table& table, const std::vector<Index>& columns, const Matrix& values,
                    std::string_view need) {
  for (const Index j : columns) {
    const Column& column = table.columns[j];
    if (!column.first_missing || column.first_word) continue;
    for (const Index i : rows_with_values(values)) {
      if (std::isnan(column.numbers[i]))
        table.reject(column, table.cell(column, i), advice_on_incomplete(need));
    }
  }
}

std::string advice_on_incomplete(std::string_view need) {
  return fmt::format("{}, or give --drop-incomplete to leave such rows out", need);
}

}  // namespace mrts::cli
