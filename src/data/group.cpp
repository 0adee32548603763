#include "data/group.hpp"

#include "core/views.hpp"

namespace mrts {
namespace {

// In the first row of each place, the mean of `columns` there. Equal values stay exactly that.
Matrix place_means(MatrixView columns, MatrixView variances, const std::vector<Index>& places) {
  std::vector<double> precisions(places.size());
  for (Index i = 0; i < length(places); ++i) precisions[places[i]] += 1 / variances(i, 0);
  Matrix means(columns);
  for_each_entry(columns, [&](Index i, Index j) {
    means(places[i], j) +=
        (columns(i, j) - columns(places[i], j)) / (variances(i, 0) * precisions[places[i]]);
  });
  return means;
}

}  // namespace

Matrix Group::errors(double error) const {
  Matrix result(rows(), 1);
  for (Index i = 0; i < rows() && error_covariance.empty(); ++i)
    result(i, 0) = relative_variance.empty() ? error : error * relative_variance(i, 0);
  for (const SparseEntry& entry : error_covariance) {
    if (entry.row == entry.col) result(entry.row, 0) += error * entry.value;
  }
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

Group Group::held(const Share& share) const {
  return {replicates,
          share.hold(sites),
          share.hold(values),
          share.hold(covariates),
          share.hold(relative_variance),
          {}};
}

Group Group::merged(const std::vector<Index>& places) const {
  std::vector<Index> firsts;
  for (Index i = 0; i < rows(); ++i) {
    if (places[i] == i) firsts.push_back(i);
  }
  Group result = subset(firsts);
  result.values = select_rows(place_means(values, errors(1), places), firsts);
  result.covariates = select_rows(place_means(covariates, errors(1), places), firsts);
  return result;
}

double Group::squares_within(const std::vector<Index>& places) const {
  const Matrix variances = errors(1);
  const Matrix means = place_means(values, variances, places);
  double total = 0;
  for_each_entry(values, [&](Index i, Index t) {
    const double offset = values(i, t) - means(places[i], t);
    total += offset * offset / variances(i, 0);
  });
  return total;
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
