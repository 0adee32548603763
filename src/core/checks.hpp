#pragma once

/// Checks of the caller's arguments, made once at the public functions.

#include <fmt/format.h>

#include <string_view>
#include <utility>

#include "mrts/error.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Cubes of distances and sums of squares of anything smaller stay finite.
constexpr double kLargestInput = 1e100;

/// Throws InvalidInput with the formatted message unless `condition` holds.
template <class... Args>
void require(bool condition, fmt::format_string<Args...> message, Args&&... args) {
  if (!condition) throw InvalidInput(fmt::format(message, std::forward<Args>(args)...));
}

/// The view has sizes that are not negative, and data unless it is empty.
void require_valid(MatrixView matrix, std::string_view name);
/// Every entry is finite and no larger than kLargestInput.
void require_finite(MatrixView matrix, std::string_view name);
/// The same, and every entry is above zero.
void require_positive(MatrixView matrix, std::string_view name);
/// Finite and not negative.
void require_variance(double value, std::string_view name);
/// `values` has a row for each of `sites`, and at least one column.
void require_row_per_site(MatrixView values, MatrixView sites);
/// At least one finite site, in 1, 2 or 3 dimensions.
void require_sites(MatrixView sites, std::string_view name);
/// Any number of finite points in the given dimension.
void require_points(MatrixView points, Index dimension, std::string_view name);
/// Throws NumericalError if a computed result overflowed.
void require_finite_result(MatrixView result, std::string_view name);

}  // namespace mrts
