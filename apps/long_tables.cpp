#include "long_tables.hpp"

#include <cmath>
#include <set>

#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "mrts/dates.hpp"
#include "runtime.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

bool spells_time(const std::string& text, Calendar calendar) {
  const Times read = read_times({text}, DateOrder::automatic, calendar);
  return !read.values.empty() || !read.doubt.empty();
}

// A number for each row that is the same where the cells are. Empty if it has many different ones,
// as a column of measurements or of the numbers of samples does.
std::vector<double> few_classes_of(const Column& column) {
  constexpr std::size_t kMostClasses = 50;
  constexpr std::size_t kFewestRowsPerClass = 4;
  const std::size_t most = std::min(kMostClasses, column.numbers.size() / kFewestRowsPerClass);
  std::vector<double> classes;
  std::set<double> distinct;
  for (const double number : column.numbers) {
    const std::size_t row = classes.size();
    const double word = row < column.word_hashes.size() ? column.word_hashes[row] : 0;
    distinct.insert(classes.emplace_back(std::isnan(number) ? -word : number));
    if (distinct.size() > most) return {};
  }
  return distinct.size() > 1 ? classes : std::vector<double>();
}

Index repeated_rows(MatrixView keys) {
  return keys.rows() - length(distinct_row_numbers(keys));
}

}  // namespace

std::vector<Index> columns_of_times(const Table& table, const std::vector<Index>& taken) {
  std::vector<Index> columns;
  for (Index j = 0; table.has_header && j < length(table.columns); ++j) {
    if (spells_time(table.columns[j].name, table.calendar) && !has_entry(taken, j))
      columns.push_back(j);
  }
  return columns;
}

void stack_columns(Table& table, const std::vector<Index>& columns, const std::string& time,
                   const std::string& value, std::vector<Index>& others) {
  const Index places = table.rows();
  Column times;
  Column values;
  values.unit = table.columns[columns.front()].unit;
  std::vector<bool> is_stacked(table.columns.size());
  for (const Index j : columns) {
    times.numbers.insert(times.numbers.end(), places, static_cast<double>(times.labels.size()));
    times.labels.push_back(table.columns[j].name);
    values.append(std::exchange(table.columns[j], {}));
    is_stacked[j] = true;
  }
  std::vector<Index> entries;
  std::vector<Index> rows;
  for (Index i = 0; i < length(values.numbers); ++i) {
    if (std::isnan(values.numbers[i])) continue;
    entries.push_back(i);
    rows.push_back(i % places);
  }
  require(!rows.empty(), "{}: no column of a time has a number", table.name);

  std::vector<Index> moved_to(is_stacked.size());
  std::vector<Column> old = std::exchange(table.columns, {});
  for (Index j = 0; j < length(old); ++j) {
    moved_to[j] = length(table.columns);
    if (!is_stacked[j]) table.columns.emplace_back(std::move(old[j])).select(rows);
  }
  for (std::vector<Index>* numbers : {&others, &table.coordinates}) {
    for (Index& j : *numbers) j = moved_to[j];
  }
  table.lines = table.lines.select(rows);
  for (const auto& [column, name] : {std::pair(&times, time), {&values, value}}) {
    table.free_name(name);
    column->name = name;
    table.columns.emplace_back(std::move(*column)).select(entries);
  }
}

void warn_of_pooled_rows(const Table& table, const std::vector<Index>& coordinates,
                         const std::vector<Index>& time, const std::vector<Index>& used) {
  // At least one row in so many repeats, and the column leaves at most one in so many of those.
  constexpr Index kOneIn = 10;
  Matrix places;
  Index repeated = 0;
  for (Index j = 0; j < length(table.columns); ++j) {
    const Column& column = table.columns[j];
    // Times that are not used have a warning of their own.
    if (has_entry(used, j) ||
        (column.first_word && spells_time(column.first_word->text, table.calendar)))
      continue;
    const std::vector<double> classes = few_classes_of(column);
    if (classes.empty()) continue;
    if (places.empty()) {
      places = table.numbers(coordinates);
      if (!time.empty()) places = side_by_side(places, table.columns[time.front()].numbers);
      repeated = repeated_rows(places);
    }
    if (kOneIn * repeated < table.rows()) return;
    if (kOneIn * repeated_rows(side_by_side(places, classes)) > repeated) continue;
    warn({fmt::format(
        "column {} tells apart the rows of each place{}, but is not used, so they are pooled. If "
        "they are different quantities, fit each by itself; if they differ only by an offset, give "
        "the column to --categories; and if it holds times, to --time",
        quote_for_message(column.name), time.empty() ? "" : " and time")});
    return;
  }
}

}  // namespace mrts::cli
