#pragma once

#include "command.hpp"
#include "mrts/dates.hpp"
#include "table/table.hpp"

namespace mrts::cli {

/// How to read a table, and where its coordinates are.
struct Input {
  TableOptions format;
  std::vector<std::string> coordinates;  ///< From --coords.
  DateOrder date_order = DateOrder::automatic;
  bool drops_incomplete = false;

  /// Declares --coords and the options for unusual tables.
  void declare(Arguments& arguments);
  /// A table, points or a raster. The `labels` are kept as text; an empty name is none.
  [[nodiscard]] Table read(const std::string& path,
                           const std::vector<std::string>& labels = {}) const;
  /// Leaves out the rows that lack any of these, if that was asked for.
  void drop_incomplete(Table& table, const std::vector<Index>& columns) const;
  /// The same, and otherwise such a row is an error, whose message says what the `need` is.
  void require_complete(Table& table, const std::vector<Index>& columns,
                        std::string_view need) const;
};

/// @throws InvalidInput if the file has levels, such as depths, whose column is not among the
/// `used`.
void require_levels_apart(const Table& table, const std::vector<Index>& used);

/// @throws InvalidInput if a row that has any of the `values` lacks one of these columns.
void require_beside(const Table& table, const std::vector<Index>& columns, const Matrix& values,
                    std::string_view need);

/// `need`, and what to do about it.
std::string advice_on_incomplete(std::string_view need);

}  // namespace mrts::cli
