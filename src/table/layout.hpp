#pragma once

#include "table/table.hpp"

namespace mrts {

/// Where the cells of a text table are.
struct Layout {
  char delimiter = ',';
  std::vector<std::string> names;  ///< One per column.
  std::vector<std::string> units;  ///< One per column, or none.
  /// For each column, the decimal mark that its thousands separators show, or zero. Or none at all.
  std::vector<char> decimals;
  /// For each column, whether its file stores numbers as such, so that a plain one shows no mark of
  /// the table's. Or none at all.
  std::vector<bool> stores_numbers;
  Lines::Kind kind = Lines::Kind::text;
  Index units_line = 0;
  bool has_header = false;
  Index title_lines = 0;
  Index first_data_line = 1;
};

/// Works out the layout from the start of a table: all of it if `is_whole`. Returns nothing if the
/// text holds too few rows to tell and more is to come.
std::optional<Layout> detect_layout(std::string_view text, bool is_whole, const std::string& name,
                                    const TableOptions& options);

}  // namespace mrts
