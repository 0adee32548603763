// Any bytes give a rectangular table, or a refusal; and any labels give times, or none.

#include <cstdlib>
#include <sstream>

#include "core/views.hpp"
#include "geometry/axis_names.hpp"
#include "mrts/dates.hpp"
#include "mrts/error.hpp"
#include "table/table.hpp"

namespace {

// With a row for each line, and a cell between commas.
mrts::Table as_sheet(const std::string& text, const mrts::TableOptions& options) {
  std::istringstream lines(text);
  const auto next = [&](std::vector<std::string>& cells) {
    std::string line;
    if (!std::getline(lines, line)) return false;
    std::istringstream row(line);
    cells.clear();
    for (std::string cell; std::getline(row, cell, ',');) cells.push_back(cell);
    return true;
  };
  return mrts::read_sheet(next, "input", options);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  mrts::TableOptions options;
  if (size % 2 == 0) options.label_columns = {"1"};
  if (size % 3 == 0) options.missing = {"-9999", "?"};
  if (size % 5 == 0) options.decimal = ',';
  options.keeps_text = size % 13 < 4;
  options.memory_limit = 1 << 16;
  try {
    mrts::Table table = size % 11 < 3 ? as_sheet({bytes, size}, options)
                                      : mrts::parse_table({bytes, size}, "input", options);
    for (const mrts::Column& column : table.columns) {
      if (mrts::length(column.numbers) != table.rows()) std::abort();
      if (!column.texts.empty() && mrts::length(column.texts) != table.rows()) std::abort();
      static_cast<void>(mrts::axis_kind(column.name));
      static_cast<void>(mrts::read_times({column.name}));
      static_cast<void>(mrts::read_times(column.labels));
    }
    if (size % 7 == 0) table.drop_incomplete({0});
    static_cast<void>(table.numbers(mrts::all_indices(mrts::length(table.columns))));
  } catch (const mrts::InvalidInput&) {
    return 0;
  } catch (const mrts::OutOfMemory&) {
    return 0;
  }
  return 0;
}
