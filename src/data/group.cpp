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

Matrix Group::shape() const {
  Matrix result(rows(), 1);
  for (Index i = 0; i < rows() && error_covariance.empty(); ++i)
    result(i, 0) = relative_variance.empty() ? 1 : relative_variance(i, 0);
  for (const SparseEntry& entry : error_covariance) {
    if (entry.row == entry.col) result(entry.row, 0) += entry.value;
  }
  return result;
}

Matrix Group::errors(double error) const {
  Matrix result = shape();
  scale(result, error);
  if (!added_variance.empty()) add_scaled(1, added_variance, result);
  return result;
}

Group Group::mapped(const std::function<Matrix(const Matrix&)>& map) const {
  const auto optional = [&](const Matrix& part) { return part.cols() > 0 ? map(part) : Matrix(); };
  return {replicates,
          map(sites),
          map(values),
          map(covariates),
          map(relative_variance),
          {},
          optional(limits),
          optional(added_variance),
          optional(floors),
          optional(counts),
          law};
}

Group Group::select(const std::vector<Index>& columns) const {
  std::vector<Index> chosen(columns.size());
  for (Index j = 0; j < length(columns); ++j) chosen[j] = replicates[columns[j]];
  return {std::move(chosen),
          sites,
          select_cols(values, columns),
          covariates,
          relative_variance,
          error_covariance,
          has_limits() ? select_cols(limits, columns) : Matrix(),
          added_variance,
          floors.cols() > 0 ? select_cols(floors, columns) : Matrix(),
          counts,
          law};
}

void Group::rescale(
    const std::function<std::pair<double, double>(Index, Index)>& offset_and_factor) {
  for_each_entry(values, [&](Index i, Index t) {
    const auto [offset, factor] = offset_and_factor(i, t);
    values(i, t) = offset + factor * values(i, t);
    for (Matrix* bound : {&limits, &floors}) {
      if (!bound->empty()) (*bound)(i, t) = offset + factor * (*bound)(i, t);
    }
    if (!added_variance.empty()) added_variance(i, t) *= factor * factor;
  });
}

Group Group::subset(const std::vector<Index>& which) const {
  Group some = mapped([&](const Matrix& part) { return select_rows(part, which); });
  some.error_covariance = submatrix(error_covariance, rows(), which);
  return some;
}

Group Group::held(const Share& share) const {
  return mapped([&](const Matrix& part) { return share.hold(part); });
}

Group Group::merged(const std::vector<Index>& places) const {
  std::vector<Index> firsts;
  for (Index i = 0; i < rows(); ++i) {
    if (places[i] == i) firsts.push_back(i);
  }
  Group result = subset(firsts);
  result.values = select_rows(place_means(values, shape(), places), firsts);
  result.covariates = select_rows(place_means(covariates, shape(), places), firsts);
  return result;
}

double Group::squares_within(const std::vector<Index>& places) const {
  const Matrix variances = shape();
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
