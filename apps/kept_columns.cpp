#include "kept_columns.hpp"

#include <cmath>
#include <set>

#include "core/lists.hpp"
#include "core/views.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"

namespace mrts::cli {

KeptColumns::KeptColumns(const Table& table, const std::vector<Index>& already) {
  for (Index j = 0; j < length(table.columns); ++j) {
    const Column& column = table.columns[j];
    const bool is_margin = column.name.empty() && !column.has_number && !column.first_word;
    if (is_margin || !column.source.empty() || has_entry(already, j)) continue;
    names_.push_back(column.name);
    std::vector<std::string>& cells = cells_.emplace_back(column.texts);
    // A binary file has no spelling to keep.
    for (Index i = length(cells); i < table.rows(); ++i)
      cells.push_back(std::isnan(column.numbers[i]) ? "" : table.cell(column, i).text);
  }
}

std::vector<std::string> KeptColumns::after(std::vector<std::string> names) const {
  std::set<std::string> taken;
  for (const std::string& name : names) taken.insert(lower_case(name));
  for (std::string name : names_) {
    while (!taken.insert(lower_case(name)).second) name.insert(0, "input_");
    names.push_back(std::move(name));
  }
  return names;
}

void KeptColumns::give_text(TableWriter& writer, Index first) const {
  for (Index j = 0; j < length(cells_); ++j) writer.copy_text(first + j, cells_[j]);
}

Matrix KeptColumns::beside(Matrix results, Index first) const {
  if (cells_.empty()) return results;
  Matrix rows(results.rows(), length(cells_));
  for_each_entry(rows, [&](Index i, Index j) { rows(i, j) = static_cast<double>(first + i + 1); });
  return side_by_side(results, rows);
}

}  // namespace mrts::cli
