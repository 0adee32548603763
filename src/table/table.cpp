#include "table/table.hpp"

#include <map>

#include <cmath>
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "mrts/matching.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

void check_decimal_marks(const Table& table, const std::vector<Index>& which) {
  const auto with_point = std::find_if(which.begin(), which.end(), [&](Index j) {
    return table.columns[j].first_point.has_value();
  });
  const bool commas_are_decimal =
      std::any_of(table.columns.begin(), table.columns.end(), [](const Column& column) {
        return column.first_comma && !column.commas_may_group_thousands;
      });
  for (const Index j : which) {
    const Column& column = table.columns[j];
    if (!column.first_comma) continue;
    if (with_point != which.end()) {
      const Cell& point = *table.columns[*with_point].first_point;
      table.reject(column, *column.first_comma,
                   fmt::format("{} has {}, and a table can have only one decimal mark{}",
                               table.lines.describe(point.line), quote_for_message(point.text),
                               column.commas_may_group_thousands
                                   ? "; give --decimal point if the commas separate thousands"
                               : parse_grouped(point.text)
                                   ? "; give --decimal comma if the points separate thousands"
                                   : ""));
    }
    if (!commas_are_decimal) {
      table.reject(column, *column.first_comma,
                   "give --decimal comma if that is a decimal comma, or --decimal point if it "
                   "separates thousands");
    }
  }
}

// To declare such a word missing would leave only the larger values.
bool means_undetected(const std::string& text) {
  const std::string word = lower_case(text);
  return split_limit(word).first == Side::below || word == "nd" || word == "n.d." ||
         word == "bdl" || word == "lod" || word == "loq" || word == "bql" ||
         word == "not detected" || word == "t" || word == "tr" || word == "trace";
}

// And this one would leave only the smaller.
bool means_saturated(const std::string& text) {
  const std::string word = lower_case(text);
  return split_limit(word).first == Side::above || word == "tntc" || word == "uloq";
}

// 1 in the `rows` of each of some columns. Empty if none has any.
Matrix flags(const Table& table, const std::vector<Index>& which,
             std::vector<Index> Column::*rows) {
  Matrix result;
  for (Index j = 0; j < length(which); ++j) {
    for (const Index row : table.columns[which[j]].*rows) {
      if (result.empty()) result = Matrix(table.rows(), length(which));
      result(row, j) = 1;
    }
  }
  return result;
}

std::string advice_for(const Table& table, const std::string& word) {
  if (const std::string_view number = split_limit(word).second;
      parse_number(number) || parse_grouped(number))
    return "its marks are not those of the other numbers, or of --decimal";
  if (means_undetected(word))
    return "write a value below the detection limit with that limit, as in <0.5";
  if (means_saturated(word)) return "write a value above a limit with that limit, as in >500";
  constexpr std::string_view kFullWidth = "\xEF\xBC";
  if (word.rfind(kFullWidth, 0) == 0) return "expected a number in ASCII digits";
  // A spreadsheet's errors, such as #DIV/0!, do mean no value.
  if (word.front() != '#' && word.find_first_of("0123456789") != std::string::npos)
    return "expected a number alone, without a unit or a flag";
  return fmt::format("expected a finite number (if that means \"no value\", give {})",
                     option_to_declare(table, {word}));
}

template <class Entry>
void keep_entries(std::vector<Entry>& entries, const std::vector<Index>& rows) {
  if (entries.empty()) return;
  std::vector<Entry> kept;
  kept.reserve(rows.size());
  for (const Index row : rows) kept.push_back(entries[row]);
  entries = std::move(kept);
}

void forget_unused_labels(Column& column) {
  if (column.labels.empty()) return;
  std::vector<std::string> all = std::exchange(column.labels, {});
  std::vector<double> renumbered(all.size(), kNaN);
  for (double& number : column.numbers) {
    if (std::isnan(number)) continue;
    const auto old = static_cast<Index>(number);
    if (std::isnan(renumbered[old])) {
      renumbered[old] = static_cast<double>(column.labels.size());
      column.labels.push_back(std::move(all[old]));
    }
    number = renumbered[old];
  }
}

}  // namespace

void Column::add(double number, bool is_code, Index line) {
  if (is_code || !std::isfinite(number)) {
    std::optional<Cell>& first = std::isinf(number) ? first_word : first_missing;
    if (!first) first = Cell{line, spell(number)};
    number = kNaN;
  }
  has_number = has_number || !std::isnan(number);
  numbers.push_back(number);
}

void Table::make_labels() {
  for (const std::string& wanted : options.label_columns) {
    const std::optional<Index> j = find_or_count(wanted);
    if (!j || !columns[*j].labels.empty()) continue;
    Column& column = columns[*j];
    std::map<double, Index> positions;
    for (double& value : column.numbers) {
      if (std::isnan(value)) continue;
      const auto [found, is_new] = positions.try_emplace(value, length(column.labels));
      if (is_new) column.labels.push_back(fmt::format("{}", value));
      value = static_cast<double>(found->second);
    }
  }
}

std::optional<Index> Table::find(std::string_view column) const {
  // Thousands of names may be sought among thousands, and nearly all are spelled exactly.
  const auto is_it = [&](const Column& own) { return own.name == column; };
  if (std::count_if(columns.begin(), columns.end(), is_it) == 1)
    return std::find_if(columns.begin(), columns.end(), is_it) - columns.begin();
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const Column& own : columns) names.push_back(own.name);
  try {
    return find_column(names, column);
  } catch (const InvalidInput& error) {
    throw InvalidInput(name + ": " + error.what());
  }
}

std::vector<std::optional<Index>> Table::find_each(const std::vector<std::string>& names) const {
  std::multimap<std::string, Index> by_name;
  for (Index j = 0; j < length(columns); ++j) by_name.emplace(lower_case(columns[j].name), j);
  std::vector<std::optional<Index>> found;
  for (const std::string& column : names) {
    const auto [first, last] = by_name.equal_range(lower_case(trim(column)));
    // A name that stands twice is find's to report.
    found.push_back(first == last              ? std::nullopt
                    : std::next(first) == last ? first->second
                                               : find(column));
  }
  return found;
}

std::optional<Index> Table::find_or_count(std::string_view column) const {
  std::optional<Index> found = find(column);
  for (Index j = 0; !found && j < length(columns); ++j) {
    if (column == std::to_string(j + 1)) found = j;
  }
  return found;
}

std::vector<Index> Table::with_ancillary(std::vector<Index> taken) const {
  for (Index j = 0; j < length(columns); ++j) {
    if (columns[j].is_ancillary && !has_entry(taken, j)) taken.push_back(j);
  }
  return taken;
}

void Table::free_name(const std::string& column) {
  for (Column& other : columns) {
    if (lower_case(other.name) != lower_case(column)) continue;
    const std::string renamed = "input_" + other.name;
    free_name(renamed);
    other.name = renamed;
  }
}

Matrix Table::numbers(const std::vector<Index>& which) const {
  for (const Index j : which) {
    if (columns[j].first_censored)
      reject(columns[j], *columns[j].first_censored,
             "only the values can be below or above a limit");
  }
  Matrix none;
  return values(which, none, none);
}

Matrix Table::values(const std::vector<Index>& which, Matrix& censored, Matrix& above) const {
  for (const Index j : which) {
    if (const std::optional<Cell>& word = columns[j].first_word)
      reject(columns[j], *word, advice_for(*this, word->text));
  }
  check_decimal_marks(*this, which);
  if (!options.keeps_codes) refuse_undeclared_codes(*this, which);
  Matrix result(rows(), length(which));
  parallel_outer_or_inner(result.cols(), [&](Index j) {
    parallel_copy(columns[which[j]].numbers, result.col_block(j, 1));
  });
  censored = flags(*this, which, &Column::censored);
  above = flags(*this, which, &Column::above);
  return result;
}

void Column::append(const Column& later) {
  for (const Index row : later.censored) censored.push_back(length(numbers) + row);
  for (const Index row : later.above) above.push_back(length(numbers) + row);
  if (!later.word_hashes.empty()) word_hashes.resize(numbers.size());
  word_hashes.insert(word_hashes.end(), later.word_hashes.begin(), later.word_hashes.end());
  texts.insert(texts.end(), later.texts.begin(), later.texts.end());
  numbers.insert(numbers.end(), later.numbers.begin(), later.numbers.end());
  has_number |= later.has_number;
  has_angles |= later.has_angles;
  has_several_words |= later.has_several_words || (first_word && later.first_word &&
                                                   first_word->text != later.first_word->text);
  commas_may_group_thousands &= later.commas_may_group_thousands;
  for (const auto first : {&Column::first_censored, &Column::first_missing, &Column::first_word,
                           &Column::first_point, &Column::first_comma}) {
    if (!(this->*first)) this->*first = later.*first;
  }
}

void Column::select(const std::vector<Index>& rows) {
  for (std::vector<Index>* limits : {&censored, &above}) {
    const std::vector<Index> old = std::exchange(*limits, {});
    for (Index i = 0; !old.empty() && i < length(rows); ++i) {
      if (std::binary_search(old.begin(), old.end(), rows[i])) limits->push_back(i);
    }
  }
  if (!word_hashes.empty()) word_hashes.resize(numbers.size());
  keep_entries(word_hashes, rows);
  keep_entries(texts, rows);
  keep_entries(numbers, rows);
  forget_unused_labels(*this);
}

Index Table::drop_incomplete(const std::vector<Index>& which) {
  const Index before = rows();
  std::vector<Index> kept;
  for (Index i = 0; i < before; ++i) {
    const auto lacks = [&](Index j) { return std::isnan(columns[j].numbers[i]); };
    if (std::none_of(which.begin(), which.end(), lacks)) kept.push_back(i);
  }
  // Then something else is wrong, which reading the columns will show.
  if (kept.empty() || length(kept) == before) return 0;
  for (Column& column : columns) column.select(kept);
  for (const Index j : which) columns[j].first_missing.reset();
  lines = lines.select(kept);
  return before - length(kept);
}

Cell Table::cell(const Column& column, Index row) const {
  const Index line = lines.of(row);
  const double number = column.numbers[row];
  if (std::isnan(number))
    return column.first_missing && column.first_missing->line == line ? *column.first_missing
                                                                      : Cell{line, ""};
  return {line, column.labels.empty() ? spell(number) : column.labels[static_cast<Index>(number)]};
}

void Table::reject(const Column& column, const Cell& cell, std::string_view advice) const {
  if (name.empty())
    throw InvalidInput(fmt::format("{} holds {}; {}", column.source, cell.text, advice));
  if (!column.source.empty() && cell.text == "nan") {
    throw InvalidInput(fmt::format("{}, {}: {} has no data at this place; {}", name,
                                   lines.describe(cell.line), column.source, advice));
  }
  throw InvalidInput(fmt::format("{}, {}: column {} is {}; {}", name, lines.describe(cell.line),
                                 quote_for_message(column.name),
                                 cell.text.empty() ? "empty" : quote_for_message(cell.text),
                                 advice));
}

}  // namespace mrts
