#include "model/observations.hpp"

#include "core/checks.hpp"
#include "core/views.hpp"

namespace mrts {

Matrix Observations::anomalies(Index first, Index count) const {
  Matrix block(values.row_block(first, count));
  add_mean(sites, constant, -1, first, block);
  return block;
}

Observations check_observations(const Sites& sites, MatrixView values) {
  require_sites(sites.coordinates, "sites");
  require(
      values.rows() == sites.coordinates.rows() && values.cols() > 0,
      "values is {} × {} but there are {} sites; give a row per site and a column per replicate",
      values.rows(), values.cols(), sites.coordinates.rows());
  require_finite(values, "values");
  check_supplied_mean(sites, values.cols());
  return {sites, values};
}

void check_supplied_mean(const Sites& sites, Index replicates) {
  const MatrixView mean = sites.mean;
  if (mean.empty()) return;
  require(
      mean.rows() == sites.coordinates.rows() && (mean.cols() == 1 || mean.cols() == replicates),
      "the supplied mean is {} × {}; it must have {} rows, and 1 or {} columns", mean.rows(),
      mean.cols(), sites.coordinates.rows(), replicates);
  require_finite(mean, "mean");
}

void add_mean(const Sites& sites, double constant, double sign, Index first,
              MutableMatrixView block) {
  const MatrixView mean = sites.mean;
  for_each_entry(block, [&](Index i, Index t) {
    block(i, t) += sign * (mean.empty() ? constant : mean(first + i, mean.cols() == 1 ? 0 : t));
  });
}

double grand_mean(MatrixView values) {
  // Offsets from one value, so that constant data have exactly that mean.
  double offsets = 0;
  for_each_entry(values, [&](Index i, Index t) { offsets += values(i, t) - values(0, 0); });
  return values(0, 0) + offsets / static_cast<double>(values.rows() * values.cols());
}

}  // namespace mrts
