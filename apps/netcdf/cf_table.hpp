#pragma once

#include "cf_field.hpp"
#include "table/table.hpp"

namespace mrts::cli {

/// A row for each place that has data, and a column for each time. It is a long table instead if
/// the places differ in their times, or the time is among the label columns. Points and stations
/// bring the file's other variables along.
Table as_table(const CfField& field, const std::string& name, const TableOptions& options);

}  // namespace mrts::cli
