#include "table/geo_eas.hpp"

#include "core/views.hpp"
#include "table/records.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts {
namespace {

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.substr(0, 2) == "\r\n" ? 2 : std::min<std::size_t>(text.size(), 1));
  return trim(line);
}

std::vector<std::string_view> cells_of(std::string_view line, char delimiter) {
  TextRecord record;
  RecordSplitter(line, delimiter, true, 1).next(record);
  return std::move(record.cells);
}

}  // namespace

std::optional<Layout> geo_eas_layout(std::string_view text, const TableOptions& options) {
  for (Index line = 0; line <= options.skip_lines && !text.empty(); ++line) take_line(text);
  // The size of a grid may follow the number.
  const std::vector<std::string_view> sizes = cells_of(take_line(text), kBlanks);
  if (sizes.empty() || !std::all_of(sizes.begin(), sizes.end(), parse_number) ||
      sizes.front().find_first_not_of("0123456789") != std::string_view::npos)
    return std::nullopt;
  const double count = parse_number(sizes.front()).value_or(0);
  if (count < 2 || count > kMostColumns) return std::nullopt;

  Layout layout;
  while (static_cast<double>(layout.names.size()) < count) {
    const std::string_view line = take_line(text);
    const std::vector<std::string_view> words = cells_of(line, kBlanks);
    // Otherwise those numbers were a first row, and this is the next.
    const bool is_row = words.size() > 1 && words.size() == sizes.size() &&
                        std::any_of(words.begin(), words.end(), parse_number);
    if (words.empty() || is_row) return std::nullopt;
    // A unit or a remark may follow, in a column of its own.
    const std::string_view name = line.substr(0, std::min(line.find("  "), line.find('\t')));
    const std::string_view rest = trim(line.substr(name.size()));
    layout.names.push_back(as_utf8(name));
    layout.units.push_back(is_unit(as_utf8(rest)) ? as_utf8(without_brackets(rest)) : "");
  }
  const std::string_view row = take_line(text);
  for (const char delimiter : {kBlanks, ','}) {
    layout.delimiter = options.delimiter.value_or(delimiter);
    const std::vector<std::string_view> cells = cells_of(row, layout.delimiter);
    if (cells.size() != layout.names.size() ||
        std::none_of(cells.begin(), cells.end(), parse_number))
      continue;
    layout.has_header = true;
    layout.first_data_line = options.skip_lines + length(cells) + 3;
    return layout;
  }
  return std::nullopt;
}

}  // namespace mrts
