// Tables whose cells come already divided: sheets of workbooks, and features.

#include <algorithm>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "table/builder.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

// Rows whose cells come already divided, up to the first that `next` does not give.
Table read_rows(const RowSource& next, const std::string& name, const Layout& layout,
                const TableOptions& options) {
  TableBuilder builder(name, layout, options);
  TextRecord record;
  record.starts_with_quote = layout.kind == Lines::Kind::features;  // So none is a comment.
  for (std::vector<std::string> cells; next(cells);) {
    ++record.line;
    cells.resize(std::max(cells.size(), layout.names.size()));
    record.cells.clear();
    for (std::string& cell : cells) {
      if (cell.find('"') != std::string::npos) cell = with_doubled_quotes(cell);
      record.cells.push_back(trim(cell));
    }
    if (layout.kind == Lines::Kind::features || !record.starts_with_hash() ||
        std::any_of(record.cells.begin(), record.cells.end(), parse_number))
      builder.add(record);
  }
  return std::move(builder).finish();
}

// With a line for each row, in which tabs divide the cells.
std::string as_text(const std::vector<std::vector<std::string>>& rows) {
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (const std::string& cell : row) {
      std::string flat = cell;
      std::replace_if(
          flat.begin(), flat.end(), [](char c) { return c == '\t' || c == '\n' || c == '\r'; },
          ' ');
      text += flat.find('"') == std::string::npos ? flat : '"' + with_doubled_quotes(flat) + '"';
      if (&cell != &row.back()) text += '\t';
    }
    text += '\n';
  }
  return text;
}

}  // namespace

Table read_sheet(const RowSource& next, const std::string& name, const TableOptions& options) {
  constexpr Index kSampleRows = 1000;  // More than detect_layout looks at, even with blank ones.
  std::vector<std::vector<std::string>> start;
  for (std::vector<std::string> cells;
       length(start) - options.skip_lines < kSampleRows && next(cells);)
    start.push_back(cells);
  TableOptions by_tabs = options;
  by_tabs.delimiter = '\t';
  Layout layout = detect_layout(as_text(start), true, name, by_tabs).value_or(Layout());
  layout.kind = Lines::Kind::array;
  layout.stores_numbers.assign(layout.names.size(), true);
  std::size_t given = 0;
  const auto from_the_top = [&](std::vector<std::string>& cells) {
    if (given == start.size()) return next(cells);
    cells = std::move(start[given++]);
    return true;
  };
  return read_rows(from_the_top, name, layout, options);
}

Table read_features(const std::vector<DeclaredColumn>& fields, const RowSource& next,
                    const std::string& name, const TableOptions& options) {
  require(!fields.empty(), "{} has no columns", name);
  Layout layout;
  layout.kind = Lines::Kind::features;
  layout.has_header = true;
  for (const DeclaredColumn& field : fields) {
    layout.names.push_back(as_utf8(field.name));
    layout.stores_numbers.push_back(field.is_numeric);
  }
  return read_rows(next, name, layout, options);
}

}  // namespace mrts
