#include "core/checks.hpp"

#include <atomic>
#include <cmath>

#include "core/memory_kinds.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

void require_valid(MatrixView matrix, std::string_view name) {
  require(matrix.rows() >= 0 && matrix.cols() >= 0, "{} has a negative size, {} × {}", name,
          matrix.rows(), matrix.cols());
  require(matrix.empty() || matrix.data() != nullptr, "{} is a {} × {} view of a null pointer",
          name, matrix.rows(), matrix.cols());
  if (!matrix.empty()) require_on_host(matrix.data(), name);
}

void require_finite(MatrixView matrix, std::string_view name) {
  require_valid(matrix, name);
  for_each_entry(matrix, [&](Index i, Index j) {
    const double value = matrix(i, j);
    if (std::abs(value) <= kLargestInput) return;
    throw InvalidInput(fmt::format(
        "{}({}, {}) is {}; {}", name, i, j, value,
        std::isfinite(value) ? "rescale it to below 1e100" : "every entry must be finite"));
  });
}

void require_positive(MatrixView matrix, std::string_view name) {
  require_finite(matrix, name);
  for_each_entry(matrix, [&](Index i, Index j) {
    require(matrix(i, j) > 0, "{}({}, {}) is {}; every entry must be positive", name, i, j,
            matrix(i, j));
  });
}

void require_variance(double value, std::string_view name) {
  require(value >= 0 && value <= kLargestInput * kLargestInput,
          "{} is {}; it must be finite and not negative", name, value);
}

void require_row_per_site(MatrixView values, MatrixView sites) {
  require_valid(values, "values");
  require(values.rows() == sites.rows() && values.cols() > 0,
          "values is {} × {} but there are {} sites; give a row per site and at least one column",
          values.rows(), values.cols(), sites.rows());
}

void require_sites(MatrixView sites, std::string_view name) {
  require_valid(sites, name);
  require(sites.rows() > 0, "{} has no rows", name);
  require(sites.cols() >= 1 && sites.cols() <= 3,
          "{} has {} columns; give one row per site, with 1, 2 or 3 coordinates", name,
          sites.cols());
  require_finite(sites, name);
}

void require_points(MatrixView points, Index dimension, std::string_view name) {
  require(points.cols() == dimension, "{} has {} columns; give one row per point, with {}", name,
          points.cols(), dimension);
  require_finite(points, name);
}

void require_finite_result(MatrixView result, std::string_view name) {
  constexpr Index kEntriesPerThread = 1 << 16;
  std::atomic<bool> finite = true;
  parallel_pieces(result.cols(), ceil_div(kEntriesPerThread, result.rows() + 1),
                  [&](Index first, Index count) {
                    double probe = 0;  // Stays zero unless an entry is infinite or NaN.
                    for (Index j = first; j < first + count; ++j) {
#pragma omp simd reduction(+ : probe)
                      for (Index i = 0; i < result.rows(); ++i) probe += 0 * result(i, j);
                    }
                    if (probe != 0) finite = false;
                  });
  if (!finite) {
    throw NumericalError(fmt::format(
        "{} overflowed; check that the points are in the same units as the sites", name));
  }
}

}  // namespace mrts
