#include "table/table.hpp"

#include <map>

#include "core/checks.hpp"
#include "core/views.hpp"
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
                   fmt::format("line {} has {}, and a table can have only one decimal mark and no "
                               "thousands separators",
                               point.line, quote_for_message(point.text)));
    }
    if (!commas_are_decimal) {
      table.reject(column, *column.first_comma,
                   "give --decimal comma if that is a decimal comma, or save the table without "
                   "thousands separators");
    }
  }
}

}  // namespace

std::optional<Index> Table::find(std::string_view column) const {
  const std::string wanted = lower_case(trim(column));
  std::optional<Index> found;
  for (Index j = 0; j < length(columns); ++j) {
    if (columns[j].name.size() != wanted.size() || lower_case(columns[j].name) != wanted) continue;
    require(!found, "{}: columns {} and {} are both named {}; rename one", name,
            found.value_or(0) + 1, j + 1, quote_for_message(column));
    found = j;
  }
  return found;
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

Matrix Table::numbers(const std::vector<Index>& which) const {
  for (const Index j : which) {
    if (columns[j].first_censored)
      reject(columns[j], *columns[j].first_censored, "only the values can be below a limit");
  }
  Matrix none;
  return values(which, none);
}

Matrix Table::values(const std::vector<Index>& which, Matrix& censored) const {
  for (const Index j : which) {
    if (columns[j].first_word) {
      const std::string word = lower_case(columns[j].first_word->text);
      const bool is_undetected =
          word.front() == '<' || word == "nd" || word == "n.d." || word == "bdl";
      reject(columns[j], *columns[j].first_word,
             is_undetected
                 ? "write a value below the detection limit with that limit, as in <0.5"
                 : "expected a finite number (if that means \"no value\", declare it with --na)");
    }
  }
  check_decimal_marks(*this, which);
  Matrix result(rows(), length(which));
  censored = {};
  for (Index j = 0; j < result.cols(); ++j) {
    const Column& column = columns[which[j]];
    copy(column.numbers, result.col_block(j, 1));
    if (censored.empty() && !column.censored.empty()) censored = Matrix(rows(), result.cols());
    for (const Index row : column.censored) censored(row, j) = 1;
  }
  return result;
}

Matrix Table::complete_numbers(const std::vector<Index>& which, std::string_view need) const {
  for (const Index j : which) {
    if (columns[j].first_missing) reject(columns[j], *columns[j].first_missing, need);
  }
  return numbers(which);
}

void Table::reject(const Column& column, const Cell& cell, std::string_view advice) const {
  throw InvalidInput(fmt::format(
      "{}, line {}: column {} is {}; {}", name, cell.line, quote_for_message(column.name),
      cell.text.empty() ? "empty" : quote_for_message(cell.text), advice));
}

}  // namespace mrts
