#pragma once

/// Tables with a row for each place and time.

#include "table/table.hpp"

namespace mrts::cli {

/// The columns of a wide table whose names are times, besides those that are `taken`.
std::vector<Index> columns_of_times(const Table& table, const std::vector<Index>& taken = {});

/// Makes a wide table long. Its `columns` give way to one of `time` and one of `value`, and it has
/// a row for each value. The `others` are the numbers of further columns, and follow their move.
void stack_columns(Table& table, const std::vector<Index>& columns, const std::string& time,
                   const std::string& value, std::vector<Index>& others);

/// Warns if many rows have the same `coordinates` and `time`, if any, and a column that is not
/// `used` tells them apart. They may then hold different quantities.
void warn_of_pooled_rows(const Table& table, const std::vector<Index>& coordinates,
                         const std::vector<Index>& time, const std::vector<Index>& used);

}  // namespace mrts::cli
