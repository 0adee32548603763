#pragma once

/// Tables from the files of GIS programs and spreadsheets, and their coordinate systems.

#include "table/table.hpp"

namespace mrts::cli {

/// Text, an array, a workbook, points or a raster, by what the file holds.
Table read_any_table(const std::string& name, const TableOptions& options);

/// Whether these `columns` include the east and the north that the file itself gives.
bool are_own_coordinates(const Table& table, const std::vector<Index>& columns);

/// Adds columns for that east and north in another system, which take their place among the
/// table's coordinates and among `columns`.
/// @throws InvalidInput at a point that has no image.
void reproject(Table& table, const std::string& crs, std::vector<Index>& columns);

}  // namespace mrts::cli
