#include "table/builder.hpp"

#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "table/degrees.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts {
namespace {

// 12,345 could be twelve thousand; 0,345 and 12,34 could not.
bool may_group_thousands(std::string_view number, std::size_t comma) {
  const std::size_t first = number.find_first_of("0123456789");
  return number.size() - comma == 4 && first < comma && comma - first <= 3 && number[first] != '0';
}

}  // namespace

TableBuilder::TableBuilder(const std::string& name, const Layout& layout,
                           const TableOptions& options)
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

double TableBuilder::bytes() const {
  return bytes_of(table_.rows(), length(table_.columns));
}

void TableBuilder::add(const TextRecord& record) {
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

bool TableBuilder::reads_in_any_order() const {
  return std::none_of(readings_.begin(), readings_.end(),
                      [](const ColumnReading& reading) { return reading.labels != nullptr; });
}

void TableBuilder::append(const std::vector<std::optional<TableBuilder>>& later) {
  parallel_for(length(table_.columns), [&](Index j) {
    for (const auto& part : later) table_.columns[j].append(part->table_.columns[j]);
  });
  for (const auto& part : later) table_.lines.append(part->table_.lines);
}

Table TableBuilder::finish() && {
  require(table_.rows() > 0, "{} has no rows of numbers", table_.name);
  return std::move(table_);
}

void TableBuilder::refuse(const TextRecord& record, std::string_view why) const {
  throw InvalidInput(
      fmt::format("{}, {}: {}", table_.name, table_.lines.describe(record.line), why));
}

bool TableBuilder::is_comment(const TextRecord& record) const {
  return record.starts_with_hash() &&
         (record.cells.size() != table_.columns.size() ||
          std::none_of(record.cells.begin(), record.cells.end(), parse_number));
}

bool TableBuilder::means_missing(std::string_view cell) const {
  return is_missing(cell) || std::find(options_.missing.begin(), options_.missing.end(), cell) !=
                                 options_.missing.end();
}

double TableBuilder::note(std::optional<Cell>& first, std::string_view cell, Index line) {
  if (!first) first = Cell{line, std::string(cell)};
  return kNaN;
}

double TableBuilder::word(Column& column, std::string_view cell, Index line) {
  column.has_several_words |= column.first_word && column.first_word->text != cell;
  column.word_hashes.resize(column.numbers.size());
  column.word_hashes.push_back(static_cast<std::uint32_t>(std::hash<std::string_view>()(cell)));
  return note(column.first_word, cell, line);
}

std::optional<std::pair<double, char>> TableBuilder::parse(std::string_view text, char decimal) {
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

double TableBuilder::number(Column& column, const ColumnReading& reading, std::string_view cell,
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
    if (const auto angle =
            reading.hemispheres.empty() ? std::nullopt : parse_degrees(cell, reading.hemispheres)) {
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

double TableBuilder::label(Column& column, LabelPositions& positions, std::string_view cell,
                           Index line) const {
  if (means_missing(cell) || codes_.contains(parse_number(cell).value_or(kNaN)))
    return note(column.first_missing, cell, line);
  const auto [entry, is_new] = positions.try_emplace(std::string(cell), length(column.labels));
  if (is_new) column.labels.push_back(cell_text(cell));
  return static_cast<double>(entry->second);
}

}  // namespace mrts
