#include "table/layout.hpp"

#include <map>
#include <set>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "table/degrees.hpp"
#include "table/geo_eas.hpp"
#include "table/records.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts {
namespace {

// Enough records to outvote a title and a few bad rows.
constexpr Index kSampleRecords = 200;
constexpr Index kFewestRecords = 8;

// Unlike 5E or N12, which may be labels.
bool is_plainly_angle(std::string_view cell) {
  const auto has_any = [&](std::string_view marks) {
    return cell.find_first_of(marks) != std::string_view::npos;
  };
  return (has_any("\xB0\xBA") || (has_any(kHemispheres) && has_any(". "))) && parse_degrees(cell);
}

bool is_number(std::string_view cell) {
  const std::string_view number = split_limit(cell).second;
  return parse_number(number) || parse_grouped(number) || is_plainly_angle(cell);
}

Index count_numbers(const TextRecord& record) {
  return std::count_if(record.cells.begin(), record.cells.end(), is_number);
}

// The first records of the text, as one delimiter would split them.
struct Sample {
  char delimiter = ',';
  std::vector<TextRecord> records;  // Neither blank nor comments.
  std::string_view comment;         // The last one above all the records, after its #.
  std::size_t width = 0;            // The commonest among records that hold a number.
  double merit = 0;                 // The share of cells that are numbers in records that wide.
};

Sample take_sample(std::string_view text, bool is_whole, char delimiter, Index skip_lines) {
  Sample sample;
  sample.delimiter = delimiter;
  RecordSplitter splitter(text, delimiter, is_whole, 1);
  for (TextRecord record; length(sample.records) < kSampleRecords && splitter.next(record);) {
    if (record.line <= skip_lines || record.is_blank()) continue;
    if (!record.starts_with_hash() || is_missing(record.cells.front())) {
      sample.records.push_back(record);
    } else if (sample.records.empty()) {
      const std::string_view rest = text.substr(record.cells.front().data() + 1 - text.data());
      sample.comment = rest.substr(0, rest.find_first_of("\r\n"));
    }
  }
  std::map<std::size_t, Index> votes;
  for (const TextRecord& record : sample.records) {
    if (count_numbers(record) == 0) continue;
    const Index count = ++votes[record.cells.size()];
    if (sample.width == 0 || count > votes[sample.width] ||
        (count == votes[sample.width] && record.cells.size() > sample.width)) {
      sample.width = record.cells.size();
    }
  }
  for (const TextRecord& record : sample.records) {
    if (record.cells.size() != sample.width) continue;
    const auto empty = std::count(record.cells.begin(), record.cells.end(), std::string_view());
    // Between commas, "5 200" is more likely a sign that the delimiter is a space.
    const auto counts = [&](std::string_view cell) {
      const std::optional<GroupedNumber> grouped = parse_grouped(split_limit(cell).second);
      return is_number(cell) && !(delimiter == ',' && grouped && grouped->separator == ' ');
    };
    sample.merit +=
        static_cast<double>(std::count_if(record.cells.begin(), record.cells.end(), counts)) /
        static_cast<double>(length(record.cells) - empty);
  }
  return sample;
}

// The cells of one line.
std::vector<std::string_view> split_line(std::string_view line, char delimiter) {
  TextRecord record;
  return RecordSplitter(line, delimiter, true, 1).next(record) ? record.cells
                                                               : std::vector<std::string_view>();
}

// Whether tabs alone divide the rows, so that a space is part of a label, as in "Well 7". Where
// they only help to align columns, the rows differ in their tabs, or a cell has several numbers.
bool is_tab_separated(const Sample& by_tabs) {
  Index others = 0;
  Index rows = 0;
  for (const TextRecord& record : by_tabs.records) {
    if (count_numbers(record) == 0) continue;
    ++(record.cells.size() == by_tabs.width ? rows : others);
    for (const std::string_view cell : record.cells) {
      const std::vector<std::string_view> words = split_line(cell, kBlanks);
      if (words.size() > 1 && !is_number(cell) &&
          std::all_of(words.begin(), words.end(), is_number))
        return false;
    }
  }
  constexpr Index kRowsPerBadRow = 10;
  return by_tabs.width > 1 && rows >= kRowsPerBadRow * others;
}

// The delimiter that turns most of the text into numbers.
Sample best_sample(std::string_view text, bool is_whole, const TableOptions& options) {
  Sample best = take_sample(text, is_whole, options.delimiter.value_or(','), options.skip_lines);
  if (options.delimiter) return best;
  for (const char delimiter : {';', '\t', '|', kBlanks}) {
    if (delimiter == kBlanks && best.delimiter == '\t' && is_tab_separated(best)) break;
    Sample other = take_sample(text, is_whole, delimiter, options.skip_lines);
    // 1,5 alone on each line is two columns unless the user says otherwise.
    const bool plausible = other.width > 1 || options.decimal == ',';
    if (plausible &&
        (other.merit > best.merit ||
         (best.delimiter == ',' && options.decimal == ',' && other.merit == best.merit))) {
      best = std::move(other);
    }
  }
  return best;
}

// Columns in which numbers are at least as common as words, not counting the first record.
std::vector<bool> numeric_columns(const Sample& sample) {
  std::vector<Index> balance(sample.width);
  std::vector<bool> numeric(sample.width);
  for (const TextRecord& record : sample.records) {
    if (record.cells.size() != sample.width || count_numbers(record) == 0) continue;
    for (std::size_t j = 0; j < sample.width; ++j) {
      if (is_missing(record.cells[j])) continue;
      balance[j] += is_number(record.cells[j]) ? 1 : -1;
      numeric[j] = balance[j] >= 0;
    }
  }
  return numeric;
}

// pandas heads an unnamed frame ",0,1,2".
bool is_counting_header(const TextRecord& record) {
  for (std::size_t j = 0; j < record.cells.size(); ++j) {
    if (record.cells[j] != (j == 0 ? "" : std::to_string(j - 1))) return false;
  }
  return true;
}

bool could_be_names(const TextRecord& record) {
  const std::set<std::string_view> distinct(record.cells.begin(), record.cells.end());
  return count_numbers(record) == 0 && distinct.size() == record.cells.size();
}

// Whether the record after `header` gives the units of its columns: if it has mostly known ones
// over the numeric columns or, failing that, has words there and cannot be a header itself.
bool has_units_below(const Sample& sample, Index header, const std::vector<bool>& numeric) {
  if (header + 2 >= length(sample.records)) return false;
  const TextRecord& names = sample.records[header];
  const TextRecord& record = sample.records[header + 1];
  if (record.cells.size() != sample.width || names.cells.size() != sample.width) return false;
  Index units = 0;
  Index others = 0;
  Index dashes = 0;
  Index columns = 0;
  for (std::size_t j = 0; j < sample.width; ++j) {
    const std::string_view cell = record.cells[j];
    if (!numeric[j]) continue;
    ++columns;
    dashes += cell == "-" ? 1 : 0;
    if (is_missing(cell) || cell == "-" || cell == "1" || cell == "1e-3") continue;
    if (is_number(cell) || names.cells[j].empty()) return false;
    ++(is_unit(as_utf8(cell)) || without_brackets(cell) != cell ? units : others);
  }
  if (dashes > 0 && dashes == columns) return true;
  const Index filled = units + others;
  return (units > others && (count_numbers(record) == 0 || 2 * filled >= columns)) ||
         (filled == columns && count_numbers(record) == 0 && !could_be_names(record));
}

// The header is the record, above the first row of data, with most words over numeric columns.
// Returns it, or the end, and the first row of data.
std::pair<Index, Index> find_header(const Sample& sample, const TableOptions& options) {
  const std::vector<bool> numeric = numeric_columns(sample);
  const auto is_word = [&](std::string_view cell) {
    return !is_missing(cell) && !is_number(cell) &&
           std::find(options.missing.begin(), options.missing.end(), cell) == options.missing.end();
  };
  Index header = length(sample.records);
  Index most_words = 1;
  for (Index i = 0; i < length(sample.records); ++i) {
    const TextRecord& record = sample.records[i];
    // R's write.table leaves out the name above its quoted row names.
    const bool lacks_index = record.cells.size() + 1 == sample.width &&
                             i + 1 < length(sample.records) &&
                             sample.records[i + 1].starts_with_quote && record.starts_with_quote;
    // Some programs end each row of data, but not the header, with a delimiter.
    const bool lacks_blank = record.cells.size() + 1 == sample.width &&
                             i + 1 < length(sample.records) &&
                             sample.records[i + 1].cells.back().empty();
    const bool extra_blank = record.cells.size() == sample.width + 1 && record.cells.back().empty();
    if (record.cells.size() != sample.width && !lacks_index && !lacks_blank && !extra_blank)
      continue;
    Index words = is_counting_header(record) ? length(record.cells) : 0;
    for (std::size_t j = 0; j < std::min(record.cells.size(), sample.width); ++j) {
      if (numeric[lacks_index && !lacks_blank ? j + 1 : j] && is_word(record.cells[j])) ++words;
    }
    if (words == 0 && count_numbers(record) > 0) return {header, i};
    if (i == header + 1 && has_units_below(sample, header, numeric)) continue;
    // Of two wordy records, the lower is the header unless it looks like data or units.
    if (words > most_words ||
        (words == most_words && (header == length(sample.records) || could_be_names(record)))) {
      header = i;
      most_words = words;
    }
  }
  return {header, length(sample.records)};
}

// NumPy's savetxt writes its header as a comment, whose delimiter need not be that of the rows.
// Over other rows, words between spaces are more likely a sentence.
std::vector<std::string> names_in_comment(const Sample& sample) {
  // That of the rows is tried first, unless it is spaces, which also follow commas.
  std::string delimiters = ",;\t|";
  delimiters.insert(sample.delimiter == kBlanks ? delimiters.size() : 0, 1, sample.delimiter);
  for (const char delimiter : delimiters) {
    const std::vector<std::string_view> cells = split_line(sample.comment, delimiter);
    if (cells.size() != sample.width || is_number(cells.front())) continue;
    if (delimiter != sample.delimiter &&
        (cells.size() == 1 || std::any_of(cells.begin(), cells.end(), is_number)))
      continue;
    std::vector<std::string> names(cells.size());
    std::transform(cells.begin(), cells.end(), names.begin(), cell_text);
    return names;
  }
  return {};
}

// A column in which 1.234,5 stands has no 1.234 that is near one.
std::vector<char> decimals_by_separators(const Sample& sample) {
  std::vector<char> decimals(sample.width);
  for (const TextRecord& record : sample.records) {
    for (std::size_t j = 0; j < sample.width && record.cells.size() == sample.width; ++j) {
      const std::string_view number = split_limit(record.cells[j]).second;
      const std::optional<GroupedNumber> grouped = parse_grouped(number);
      if (grouped && grouped->separator != ' ' && !parse_number(number))
        decimals[j] = grouped->separator == ',' ? '.' : ',';
    }
  }
  return decimals;
}

}  // namespace

std::optional<Layout> detect_layout(std::string_view text, bool is_whole, const std::string& name,
                                    const TableOptions& options) {
  if (std::optional<Layout> layout = geo_eas_layout(text, options)) return layout;
  const Sample sample = best_sample(text, is_whole, options);
  if (!is_whole && length(sample.records) < kFewestRecords) return std::nullopt;
  require(sample.width > 0, "{} has no rows of numbers{}", name,
          length(sample.records) > 1 ? "; if it should, give --delimiter or --skip-lines" : "");
  require(sample.width <= kMostColumns, "{} has more than {} columns", name, kMostColumns);

  Layout layout;
  layout.delimiter = sample.delimiter;
  layout.decimals = decimals_by_separators(sample);
  const auto [header, first_row] = find_header(sample, options);
  if (header < length(sample.records)) {
    const TextRecord& record = sample.records[header];
    if (record.cells.size() < sample.width && !sample.records[header + 1].cells.back().empty()) {
      layout.names.emplace_back();
    }
    for (const std::string_view cell : record.cells) layout.names.push_back(cell_text(cell));
    layout.names.resize(sample.width);
    layout.title_lines = header;
    if (has_units_below(sample, header, numeric_columns(sample))) {
      layout.units_line = sample.records[header + 1].line;
      for (const std::string_view cell : sample.records[header + 1].cells)
        layout.units.push_back(is_missing(cell) || cell == "-" ? ""
                                                               : cell_text(without_brackets(cell)));
    }
    layout.first_data_line = std::max(record.line, layout.units_line) + 1;
  } else {
    const TextRecord& first = sample.records.front();
    require(first_row == 0,
            "{}, line {}: found {} cells where the rows below have {}. If it is a title, give "
            "--skip-lines {}; if it is the header, check --delimiter and --decimal",
            name, first.line, first.cells.size(), sample.width, first.line);
    layout.names = names_in_comment(sample);
    layout.first_data_line = first.line;
  }
  layout.has_header = !layout.names.empty();
  while (layout.names.size() < sample.width)
    layout.names.push_back(std::to_string(layout.names.size() + 1));
  return layout;
}

}  // namespace mrts
