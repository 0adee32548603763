#include "data/group.hpp"

#include "core/views.hpp"

namespace mrts {

Matrix Group::errors(double error) const {
  Matrix result(rows(), 1);
  for (Index i = 0; i < rows(); ++i)
    result(i, 0) = relative_variance.empty() ? error : error * relative_variance(i, 0);
  return result;
}

Group Group::subset(const std::vector<Index>& which) const {
  return {replicates,
          select_rows(sites, which),
          select_rows(values, which),
          select_rows(covariates, which),
          select_rows(relative_variance, which),
          submatrix(error_covariance, rows(), which)};
}

std::vector<SparseEntry> submatrix(const std::vector<SparseEntry>& entries, Index n,
                                   const std::vector<Index>& which) {
  if (entries.empty()) return {};
  std::vector<Index> position(n, -1);
  for (Index i = 0; i < length(which); ++i) position[which[i]] = i;
  std::vector<SparseEntry> kept;
  for (const SparseEntry& entry : entries) {
    const auto [col, row] = std::minmax(position[entry.row], position[entry.col]);
    if (col >= 0 && entry.row >= entry.col) kept.push_back({row, col, entry.value});
  }
  return kept;
}

}  // namespace mrts
