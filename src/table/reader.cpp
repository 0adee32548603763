// Reads a table block by block, so that its text is never in memory all at once.

#include <functional>
#include <unordered_map>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "io/files.hpp"
#include "table/layout.hpp"
#include "table/npy.hpp"
#include "table/records.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{1} << 20U;

// Appends up to the given number of bytes, and says whether there were any.
using ByteSource = std::function<bool(std::string&, std::size_t)>;

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

// UTF-16 shows in its byte-order mark, or in the zeros beside ASCII characters.
const char* wide_encoding(std::string_view start) {
  if (starts_with(start, "\xFF\xFE")) return "UTF-16LE";
  if (starts_with(start, "\xFE\xFF")) return "UTF-16BE";
  if (start.size() < 4) return nullptr;
  if (start[0] != 0 && start[1] == 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0) return "UTF-16BE";
  return nullptr;
}

// 12,345 could be twelve thousand; 0,345 and 12,34 could not.
bool may_group_thousands(std::string_view number, std::size_t comma) {
  const std::size_t first = number.find_first_of("0123456789");
  return number.size() - comma == 4 && first < comma && comma - first <= 3 && number[first] != '0';
}

// Sorts the cells of each record into the columns of a table.
class TableBuilder {
 public:
  TableBuilder(const std::string& name, const Layout& layout, const TableOptions& options)
      : options_(options),
        first_line_(layout.first_data_line),
        commas_are_decimal_(options.decimal == ',' || layout.delimiter == ';') {
    table_.name = name;
    table_.has_header = layout.has_header;
    table_.title_lines = layout.title_lines;
    for (const std::string& column : layout.names) table_.columns.emplace_back().name = column;
    if (!options.label_column.empty())
      label_column_ = table_.find_or_count(options.label_column).value_or(-1);
    for (const std::string& text : options.missing) {
      if (const auto number = parse_number(text)) missing_numbers_.push_back(*number);
    }
  }

  void add(const TextRecord& record) {
    if (record.line < first_line_ || record.is_blank() || is_comment(record)) return;
    const Index width = length(table_.columns);
    Index cells = length(record.cells);
    while (cells > width && record.cells[cells - 1].empty()) --cells;
    require(cells == width, "{}, line {}: found {} cells where the table has {} columns",
            table_.name, record.line, cells, width);
    const std::string_view first = record.cells.front();
    require(first.size() != 5 || lower_case(first) != "total",
            "{}, line {}: this row holds totals and not a site; remove it", table_.name,
            record.line);
    for (Index j = 0; j < width; ++j) {
      Column& column = table_.columns[j];
      column.numbers.push_back(j == label_column_ ? label(column, record.cells[j], record.line)
                                                  : number(column, record.cells[j], record.line));
    }
  }

  Table finish() && {
    require(table_.rows() > 0, "{} has no rows of numbers", table_.name);
    return std::move(table_);
  }

 private:
  // A line that starts with # but has the shape of the data is data: its label may be "#12".
  [[nodiscard]] bool is_comment(const TextRecord& record) const {
    return record.starts_with_hash() &&
           (record.cells.size() != table_.columns.size() ||
            std::none_of(record.cells.begin(), record.cells.end(), parse_number));
  }

  [[nodiscard]] bool means_missing(std::string_view cell) const {
    return is_missing(cell) || std::find(options_.missing.begin(), options_.missing.end(), cell) !=
                                   options_.missing.end();
  }

  static double note(std::optional<Cell>& first, std::string_view cell, Index line) {
    if (!first) first = Cell{line, std::string(cell)};
    return kNaN;
  }

  double number(Column& column, std::string_view cell, Index line) const {
    std::optional<double> value = parse_number(cell);
    if (!value) {
      if (means_missing(cell)) return note(column.first_missing, cell, line);
      value = parse_number(after_less_than(cell));
      if (!value) return note(column.first_word, cell, line);
      note(column.first_censored, cell, line);
      column.censored.push_back(length(column.numbers));
    }
    if (std::find(missing_numbers_.begin(), missing_numbers_.end(), *value) !=
        missing_numbers_.end()) {
      return note(column.first_missing, cell, line);
    }
    const auto* mark =
        std::find_if(cell.begin(), cell.end(), [](char c) { return c == '.' || c == ','; });
    if (mark != cell.end()) {
      if (options_.decimal && *mark != *options_.decimal)
        return note(column.first_word, cell, line);
      note(*mark == '.' ? column.first_point : column.first_comma, cell, line);
      if (*mark == ',' &&
          (commas_are_decimal_ || !may_group_thousands(cell, mark - cell.begin()))) {
        column.commas_may_group_thousands = false;
      }
    }
    column.has_number = true;
    return *value;
  }

  double label(Column& column, std::string_view cell, Index line) {
    if (means_missing(cell)) return note(column.first_missing, cell, line);
    const auto [entry, is_new] =
        label_positions_.try_emplace(std::string(cell), length(column.labels));
    if (is_new) column.labels.push_back(cell_text(cell));
    return static_cast<double>(entry->second);
  }

  const TableOptions& options_;
  Index first_line_;
  bool commas_are_decimal_;
  Index label_column_ = -1;
  std::vector<double> missing_numbers_;
  std::unordered_map<std::string, Index> label_positions_;
  Table table_;
};

Table read_text(std::string text, const ByteSource& more, const std::string& name,
                const TableOptions& options) {
  if (starts_with(text, "\xEF\xBB\xBF")) text.erase(0, 3);
  require(text.find('\0') == std::string::npos,
          "{} is not a text table; save it as CSV, or unpack it first", name);
  bool is_whole = false;
  Index line = 1;
  // Doubling what is unread keeps a long line from being scanned over and over.
  const auto refill = [&](std::size_t longest) {
    require(text.size() <= longest,
            "{}, line {}: the line is longer than {} MiB, or a quote is never closed", name, line,
            kLongestLine >> 20U);
    is_whole = !more(text, std::max(kBlockBytes, text.size()));
  };

  std::optional<Layout> layout;
  while (!layout) {
    refill(text.find_first_of("\r\n") == std::string::npos ? kLongestLine : 8 * kLongestLine);
    layout = detect_layout(text, is_whole, name, options);
  }
  TableBuilder builder(name, *layout, options);
  for (TextRecord record;; refill(kLongestLine)) {
    RecordSplitter splitter(text, layout->delimiter, is_whole, line);
    while (splitter.next(record)) builder.add(record);
    line = splitter.line();
    text.erase(0, splitter.consumed());
    if (is_whole) break;
  }
  require(text.empty(), "{}, line {}: a quote is never closed", name, line);
  return std::move(builder).finish();
}

Table read_any(const ByteSource& more, const std::string& name, const TableOptions& options) {
  std::string bytes;
  more(bytes, kBlockBytes);
  const char* encoding = wide_encoding(bytes);
  if (!is_npy(bytes) && encoding == nullptr)
    return read_text(std::move(bytes), more, name, options);

  while (more(bytes, kBlockBytes)) {
  }
  if (is_npy(bytes)) return parse_npy(bytes, name, options);
  std::optional<std::string> text = to_utf8(bytes, encoding);
  require(text.has_value(), "{} starts as {} but is not valid in it; save it as UTF-8", name,
          encoding);
  return read_text(
      std::move(*text), [](std::string&, std::size_t) { return false; }, name, options);
}

}  // namespace

Table read_table(const std::string& path, const TableOptions& options) {
  InputFile file(path);
  return read_any([&](std::string& text, std::size_t size) { return file.append_to(text, size); },
                  file.name(), options);
}

Table parse_table(std::string_view bytes, const std::string& name, const TableOptions& options) {
  const auto take = [&](std::string& text, std::size_t size) {
    const std::string_view piece = bytes.substr(0, size);
    text += piece;
    bytes.remove_prefix(piece.size());
    return !piece.empty();
  };
  return read_any(take, name, options);
}

}  // namespace mrts
