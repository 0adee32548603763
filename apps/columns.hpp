#pragma once

/// Which column of a table is what.

#include "input.hpp"

namespace mrts::cli {

/// The columns with these names or, failing that, these positions from 1.
std::vector<Index> named_columns(const Table& table, const std::vector<std::string>& names,
                                 std::string_view option);
std::vector<std::string> names_of(const Table& table, const std::vector<Index>& columns);

/// The columns given by --coords, or by the file itself, or else those with the usual names of
/// coordinates. Without a header, a table that holds nothing else (`only_coordinates`) is all
/// coordinates.
std::vector<Index> coordinate_columns(const Table& table, const Input& input,
                                      bool only_coordinates);
/// The same for points that go with earlier sites, which have these `names`.
std::vector<Index> matching_coordinate_columns(const Table& table, const Input& input,
                                               const Names& names, Index dimension);
/// It may leave rows out of the table, as `input` says.
Matrix read_coordinates(Table& table, const std::vector<Index>& columns, const Input& input,
                        bool on_sphere);

/// Every column of numbers that is not `taken` and is not a label such as `id` or `station`.
std::vector<Index> value_columns(const Table& table, const std::vector<Index>& taken,
                                 const Input& input);

}  // namespace mrts::cli
