#pragma once

/// NumPy's .npy format.

#include "table/table.hpp"

namespace mrts {

bool is_npy(std::string_view bytes);

/// A vector or matrix of floats or integers, in either order, as a table without a header.
Table parse_npy(std::string_view bytes, const std::string& name, const TableOptions& options);

/// What comes before the rows of a row-major matrix of doubles.
std::string npy_header(Index rows, Index cols);

}  // namespace mrts
