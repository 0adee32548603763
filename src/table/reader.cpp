// Reads a table block by block, so that its text is never in memory all at once.

#include <exception>
#include <memory>
#include <numeric>
#include <unordered_map>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/job.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "system/encoding.hpp"
#include "system/files.hpp"
#include "table/codes.hpp"
#include "table/compressed.hpp"
#include "table/degrees.hpp"
#include "table/layout.hpp"
#include "table/npy.hpp"
#include "table/records.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{1} << 20U;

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
        codes_(options),
        first_line_(layout.first_data_line),
        commas_are_decimal_(options.decimal == ',' || layout.delimiter == ';'),
        readings_(layout.names.size()) {
    table_.name = name;
    table_.options = options;
    table_.lines = Lines(layout.kind);
    table_.has_header = layout.has_header;
    table_.title_lines = layout.title_lines;
    table_.units_line = layout.units_line;
    for (std::size_t j = 0; j < layout.names.size(); ++j) {
      Column& column = table_.columns.emplace_back();
      column.name = layout.names[j];
      if (!layout.units.empty()) column.unit = layout.units[j];
      if (column.unit.empty()) column.unit = split_unit(column.name).second;
      readings_[j].decimal =
          options.decimal.value_or(layout.decimals.empty() ? 0 : layout.decimals[j]);
      readings_[j].stores_numbers = !layout.stores_numbers.empty() && layout.stores_numbers[j];
      readings_[j].hemispheres = hemispheres_for(column.name);
    }
    for (const std::string& column : options.angle_columns) {
      const std::optional<Index> j = table_.find_or_count(column);
      if (j && readings_[*j].hemispheres.empty()) readings_[*j].hemispheres = kHemispheres;
    }
    for (const std::string& column : options.label_columns) {
      if (const std::optional<Index> j = table_.find_or_count(column))
        readings_[*j].labels = std::make_unique<LabelPositions>();
    }
  }

  [[nodiscard]] double bytes() const { return bytes_of(table_.rows(), length(table_.columns)); }

  void add(const TextRecord& record) {
    if (record.line < first_line_ || record.is_blank() || is_comment(record)) return;
    const Index width = length(table_.columns);
    Index cells = length(record.cells);
    while (cells > width && record.cells[cells - 1].empty()) --cells;
    if (cells != width)
      refuse(record, fmt::format("found {} cells where the table has {} columns", cells, width));
    if (const std::string_view first = record.cells.front();
        first.size() == 5 && lower_case(first) == "total")
      refuse(record, "this row holds totals and not a site; remove it");
    for (Index j = 0; j < width; ++j) {
      Column& column = table_.columns[j];
      const ColumnReading& reading = readings_[j];
      const std::string_view cell = record.cells[j];
      column.numbers.push_back(reading.labels ? label(column, *reading.labels, cell, record.line)
                                              : number(column, reading, cell, record.line));
      if (options_.keeps_text) column.texts.push_back(cell_text(cell));
    }
    table_.lines.add(record.line);
  }

  // Labels are numbered in the order in which they come.
  [[nodiscard]] bool reads_in_any_order() const {
    return std::none_of(readings_.begin(), readings_.end(),
                        [](const ColumnReading& reading) { return reading.labels != nullptr; });
  }

  // Takes the rows that others have read, of the lines that follow.
  void append(const std::vector<std::optional<TableBuilder>>& later) {
    parallel_for(length(table_.columns), [&](Index j) {
      for (const auto& part : later) table_.columns[j].append(part->table_.columns[j]);
    });
    for (const auto& part : later) table_.lines.append(part->table_.lines);
  }

  Table finish() && {
    require(table_.rows() > 0, "{} has no rows of numbers", table_.name);
    return std::move(table_);
  }

 private:
  using LabelPositions = std::unordered_map<std::string, Index>;
  // How the cells of a column are taken.
  struct ColumnReading {
    char decimal = 0;                        // Zero if either mark may be.
    std::unique_ptr<LabelPositions> labels;  // Null for numbers.
    bool stores_numbers = false;
    std::string_view hemispheres;  // Empty unless it may hold angles.
  };

  [[noreturn]] void refuse(const TextRecord& record, std::string_view why) const {
    throw InvalidInput(
        fmt::format("{}, {}: {}", table_.name, table_.lines.describe(record.line), why));
  }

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

  static double word(Column& column, std::string_view cell, Index line) {
    column.has_several_words |= column.first_word && column.first_word->text != cell;
    column.word_hashes.resize(column.numbers.size());
    column.word_hashes.push_back(static_cast<std::uint32_t>(std::hash<std::string_view>()(cell)));
    return note(column.first_word, cell, line);
  }

  // With the decimal mark that it has, if that can be the column's.
  static std::optional<std::pair<double, char>> parse(std::string_view text, char decimal) {
    const auto* found =
        std::find_if(text.begin(), text.end(), [](char c) { return c == '.' || c == ','; });
    const auto suits = [&](char mark) { return mark == 0 || decimal == 0 || mark == decimal; };
    if (const char mark = found == text.end() ? 0 : *found; suits(mark)) {
      if (const std::optional<double> plain = parse_number(text)) return {{*plain, mark}};
    }
    const std::optional<GroupedNumber> grouped = parse_grouped(text);
    if (!grouped || grouped->separator == decimal || !suits(grouped->decimal)) return std::nullopt;
    return {{grouped->value, grouped->decimal}};
  }

  double number(Column& column, const ColumnReading& reading, std::string_view cell,
                Index line) const {
    const char decimal = reading.decimal;
    auto parsed = reading.stores_numbers ? parse(cell, '.') : std::nullopt;
    if (parsed && cell.find(',') == std::string_view::npos) {
      parsed->second = 0;
    } else {
      parsed = parse(cell, decimal);
    }
    bool may_be_code = true;
    if (!parsed) {
      if (means_missing(cell)) return note(column.first_missing, cell, line);
      if (const auto angle = reading.hemispheres.empty()
                                 ? std::nullopt
                                 : parse_degrees(cell, reading.hemispheres)) {
        column.has_number = column.has_angles = true;
        return *angle;
      }
      const auto [side, limit] = split_limit(cell);
      if (side != Side::at) parsed = parse(limit, decimal);
      if (!parsed) return word(column, cell, line);
      note(column.first_censored, cell, line);
      (side == Side::below ? column.censored : column.above).push_back(length(column.numbers));
      may_be_code = side != Side::above;
    }
    const auto [value, mark] = *parsed;
    if (may_be_code && codes_.contains(value)) return note(column.first_missing, cell, line);
    if (mark != 0) note(mark == '.' ? column.first_point : column.first_comma, cell, line);
    if (mark == ',' &&
        (commas_are_decimal_ || decimal == ',' || !may_group_thousands(cell, cell.find(','))))
      column.commas_may_group_thousands = false;
    column.has_number = true;
    return value;
  }

  double label(Column& column, LabelPositions& positions, std::string_view cell, Index line) const {
    if (means_missing(cell) || codes_.contains(parse_number(cell).value_or(kNaN)))
      return note(column.first_missing, cell, line);
    const auto [entry, is_new] = positions.try_emplace(std::string(cell), length(column.labels));
    if (is_new) column.labels.push_back(cell_text(cell));
    return static_cast<double>(entry->second);
  }

  const TableOptions& options_;
  DeclaredCodes codes_;
  Index first_line_;
  bool commas_are_decimal_;
  std::vector<ColumnReading> readings_;
  Table table_;
};

// Reads the start of `text`, which is on `line`, in pieces side by side. Returns the bytes taken,
// and moves `line` past them.
std::size_t read_pieces(std::string_view text, const std::string& name, const Layout& layout,
                        const TableOptions& options, TableBuilder& builder, Index& line) {
  // Enough to repay a thread, and the columns that each piece has for itself.
  const std::size_t least = std::max(kBlockBytes / 32, layout.names.size() << 10U);
  const std::vector<std::string_view> pieces = whole_records(text, least);
  if (pieces.size() < 2) return 0;
  std::vector<Index> lines(pieces.size() + 1, line);
  parallel_for(length(pieces), [&](Index i) { lines[i + 1] = count_lines(pieces[i]); });
  std::partial_sum(lines.begin(), lines.end(), lines.begin());

  std::vector<std::optional<TableBuilder>> parts(pieces.size());
  std::vector<std::exception_ptr> failures(pieces.size());  // The first in the file is reported.
  parallel_for(length(pieces), [&](Index i) {
    try {
      TableBuilder part(name, layout, options);
      RecordSplitter splitter(pieces[i], layout.delimiter, true, lines[i]);
      for (TextRecord record; splitter.next(record);) part.add(record);
      parts[i].emplace(std::move(part));
    } catch (const InvalidInput&) {
      failures[i] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  builder.append(parts);
  line = lines.back();
  return pieces.back().data() + pieces.back().size() - text.data();
}

Table read_text(std::string text, const ByteSource& more, const PackedFile& file,
                const TableOptions& options) {
  const std::string& name = file.name;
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
    // DOS programs end a file with Ctrl-Z.
    if (is_whole) text.erase(text.find_last_not_of('\x1A') + 1);
  };

  std::optional<Layout> layout;
  while (!layout) {
    refill(text.find_first_of("\r\n") == std::string::npos ? kLongestLine : 8 * kLongestLine);
    layout = detect_layout(text, is_whole, name, options);
  }
  TableBuilder builder(name, *layout, options);
  for (TextRecord record;; refill(kLongestLine)) {
    if (builder.reads_in_any_order())
      text.erase(0, read_pieces(text, name, *layout, options, builder, line));
    RecordSplitter splitter(text, layout->delimiter, is_whole, line);
    while (splitter.next(record)) builder.add(record);
    file.require_room(builder.bytes());
    line = splitter.line();
    text.erase(0, splitter.consumed());
    if (is_whole) break;
  }
  require(text.empty(), "{}, line {}: a quote is never closed", name, line);
  return std::move(builder).finish();
}

Table read_any(ByteSource more, const std::string& name, double size, const TableOptions& options) {
  std::string bytes;
  more(bytes, kBlockBytes);
  PackedFile file{name, size, options.memory_limit};
  if (ByteSource contents = unpacked(bytes, more, file)) {
    more = std::move(contents);
    bytes.clear();
    more(bytes, kBlockBytes);
  } else {
    file.memory_limit = kInfinity;  // Its size is plain to see.
  }
  const char* encoding = wide_encoding(bytes);
  if (!is_npy(bytes) && encoding == nullptr)
    return read_text(std::move(bytes), more, file, options);

  while (more(bytes, kBlockBytes)) {
  }
  if (is_npy(bytes)) return parse_npy(bytes, name, options);
  std::optional<std::string> text = to_utf8(bytes, encoding);
  require(text.has_value(), "{} starts as {} but is not valid in it; save it as UTF-8", name,
          encoding);
  return read_text(
      std::move(*text), [](std::string&, std::size_t) { return false; }, file, options);
}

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

Table read_table(const std::string& path, const TableOptions& options) {
  InputFile file(path);
  return read_any([&](std::string& text, std::size_t size) { return file.append_to(text, size); },
                  file.name(), file.size(), options);
}

Table parse_table(std::string_view bytes, const std::string& name, const TableOptions& options) {
  const auto take = [&](std::string& text, std::size_t size) {
    const std::string_view piece = bytes.substr(0, size);
    text += piece;
    bytes.remove_prefix(piece.size());
    return !piece.empty();
  };
  return read_any(take, name, static_cast<double>(bytes.size()), options);
}

}  // namespace mrts
