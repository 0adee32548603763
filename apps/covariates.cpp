#include "covariates.hpp"

#include <cmath>
#include <map>

#include "columns.hpp"
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "mrts/categories.hpp"
#include "mrts/matching.hpp"
#include "report.hpp"
#include "runtime.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// Each row's class, numbered from 0.
Matrix classes_of(const Table& table, const Category& category, const std::vector<Index>& needed) {
  const Column& column =
      table.columns[named_columns(table, {category.name}, "the model's categories").front()];
  const std::vector<Index> classes = match_classes(category, column.labels);
  Matrix result(table.rows(), 1);
  fill(result, kNaN);
  for (const Index i : needed) {
    if (std::isnan(column.numbers[i])) continue;
    const Index own = classes[static_cast<Index>(column.numbers[i])];
    if (own < 0) {
      table.reject(column, table.cell(column, i),
                   fmt::format("the fit saw no such class of {}, only {}", category.name,
                               brief_list(category.classes)));
    }
    result(i, 0) = static_cast<double>(own);
  }
  return result;
}

// A slip in one cell makes a class of its own, whose coefficient then absorbs that row.
void warn_of_lone_classes(const Table& table, const Column& column,
                          const std::vector<Index>& rows) {
  std::vector<std::string> keys(column.labels.size());
  std::transform(column.labels.begin(), column.labels.end(), keys.begin(), label_key);
  std::map<std::string_view, std::pair<Index, Index>> classes;  // Their rows, and the last.
  for (const Index i : rows) {
    if (std::isnan(column.numbers[i])) continue;
    auto& [count, last] = classes[keys[static_cast<Index>(column.numbers[i])]];
    ++count;
    last = i;
  }
  std::vector<std::string> lone;
  for (const auto& [key, found] : classes) {
    if (found.first > 1) continue;
    const Cell cell = table.cell(column, found.second);
    lone.push_back(
        fmt::format("{} ({})", quote_for_message(cell.text), table.lines.describe(cell.line)));
  }
  if (lone.empty()) return;
  warn({fmt::format("these classes of {} have only one row; check their spelling: {}",
                    quote_for_message(column.name), brief_list(lone))});
}

}  // namespace

std::vector<std::string> category_columns(const Names& names) {
  std::vector<std::string> columns;
  columns.reserve(names.categories.size());
  for (const Category& category : names.categories) columns.push_back(category.name);
  return columns;
}

std::vector<std::string> covariate_columns(const Names& names) {
  std::vector<std::string> columns = plain_covariates(names);
  for (const Category& category : names.categories) columns.push_back(category.name);
  return columns;
}

std::vector<Index> covariates_made_from(const std::vector<std::string>& columns,
                                        const Names& names) {
  std::vector<std::string> sources = plain_covariates(names);
  for (const Category& category : names.categories)
    sources.insert(sources.end(), category.classes.size() - 1, category.name);
  std::vector<Index> numbers;
  for (Index j = 0; j < length(sources); ++j) {
    if (has_entry(columns, sources[j])) numbers.push_back(j);
  }
  return numbers;
}

// The classes are sorted, numbers first, so that the order of the rows changes nothing.
void add_category(const Table& table, Index column, MatrixView values, Names& names) {
  constexpr Index kMostClasses = 500;
  const Column& own = table.columns[column];
  std::vector<bool> is_seen(own.labels.size());
  const std::vector<Index> rows = rows_with_values(values);
  for (const Index i : rows) {
    if (!std::isnan(own.numbers[i])) is_seen[static_cast<Index>(own.numbers[i])] = true;
  }
  std::map<std::pair<double, std::string>, std::string> sorted;
  for (Index k = 0; k < length(is_seen); ++k) {
    const std::string& label = own.labels[k];
    if (is_seen[k]) sorted.try_emplace(label_order(label), label);
  }
  require(sorted.size() > 1, "{}: column {} has fewer than two classes; leave it out", table.name,
          quote_for_message(own.name));
  require(length(sorted) <= kMostClasses && sorted.size() < rows.size(),
          "{}: column {} has {} classes, which is too many; if it is a measurement, give it to "
          "--covariates and not to --categories",
          table.name, quote_for_message(own.name), sorted.size());
  warn_of_lone_classes(table, own, rows);
  Category category{own.name, {}};
  for (const auto& [key, label] : sorted) category.classes.push_back(label);
  mrts::add_category(std::move(category), names);
}

Matrix read_covariates(const Table& table, const Names& names, MatrixView values) {
  const Matrix plain =
      table.numbers(named_columns(table, plain_covariates(names), "the model's covariates"));
  Matrix classes(table.rows(), 0);
  for (const Category& category : names.categories) {
    classes = side_by_side(
        classes, classes_of(table, category,
                            values.empty() ? all_indices(table.rows()) : rows_with_values(values)));
  }
  return with_categories(plain, classes, names);
}

}  // namespace mrts::cli
