#pragma once

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Negative, zero or positive as row `i` of `a` sorts before, with or after row `j` of `b`.
int compare_rows(MatrixView a, Index i, MatrixView b, Index j);

/// The row numbers in lexicographic order of the rows; equal rows keep their order.
std::vector<Index> sorted_rows(MatrixView points);

/// The different rows of `points`, in lexicographic order.
Matrix distinct_rows(MatrixView points);
/// The first occurrence of each of them.
std::vector<Index> distinct_row_numbers(MatrixView points);

/// Where row `i` of `points` stands among the `distinct` sorted rows, or −1.
Index find_row(MatrixView distinct, MatrixView points, Index i);

/// The same for each of `points`, whose further columns do not count.
std::vector<Index> find_rows(MatrixView distinct, MatrixView points);

}  // namespace mrts
