#include "backend/sums.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {

GroupSums::GroupSums(std::vector<Index> which, Index columns)
    : replicates(std::move(which)),
      gram(columns, columns),
      cross(columns, length(replicates)),
      squares(1, length(replicates)) {}

void GroupSums::add(const GroupSums& other) {
  rows += other.rows;
  add_scaled(1, other.gram, gram);
  add_scaled(1, other.cross, cross);
  add_scaled(1, other.squares, squares);
  log_determinant += other.log_determinant;
}

GroupSums GroupSums::select(const std::vector<Index>& columns) const {
  GroupSums some({}, 0);
  for (const Index column : columns) some.replicates.push_back(replicates[column]);
  some.rows = rows;
  some.gram = gram;
  some.cross = select_cols(cross, columns);
  some.squares = select_cols(squares, columns);
  some.log_determinant = log_determinant;
  return some;
}

void GroupSums::divide_covariance(double divisor) {
  for (Matrix* part : {&gram, &cross, &squares}) scale(*part, divisor);
  log_determinant -= static_cast<double>(rows) * std::log(divisor);
}

void GroupSums::add_rows(MatrixView h, MatrixView z) {
  rows += h.rows();
  add_gram(h, gram);
  mirror_lower(gram);
  add_product(1, h.transposed(), z, cross);
  for_each_entry(z, [&](Index i, Index t) { squares(0, t) += z(i, t) * z(i, t); });
}

CoefficientPrior CoefficientPrior::relative_to(double variance) const {
  CoefficientPrior relative = *this;
  for (double& precision : relative.precisions) precision *= variance;
  for (double& slope : relative.slope_variances) slope /= variance;
  return relative;
}

Index Sums::flat_covariates() const {
  const std::vector<double>& all = prior.precisions;
  return all.empty() ? covariates : std::count(all.begin(), all.end(), 0.0);
}

double Sums::observations() const {
  double total = 0;
  for (const GroupSums& group : groups) total += group.count() * static_cast<double>(group.rows);
  return total;
}

Index Sums::observed_replicates() const {
  Index total = 0;
  for (const GroupSums& group : groups) total += group.rows > 0 ? length(group.replicates) : 0;
  return total;
}

double Sums::mean_square() const {
  double total = 0;
  for (const GroupSums& group : groups) total += sum(group.squares);
  return total / observations();
}

Matrix Sums::mean_gram() const {
  const Index k = functions();
  const auto replicates = static_cast<double>(observed_replicates());
  Matrix mean(k, k);
  for (const GroupSums& group : groups)
    add_scaled(group.count() / replicates, group.gram.block(covariates, covariates, k, k), mean);
  return mean;
}

Sums Sums::leading(Index k) const {
  Sums result{covariates, {}, {}, prior};
  for (const GroupSums& group : groups) {
    GroupSums& first = result.groups.emplace_back(group.replicates, 0);
    first.rows = group.rows;
    first.gram = Matrix(group.gram.block(0, 0, covariates + k, covariates + k));
    first.cross = Matrix(group.cross.row_block(0, covariates + k));
    first.squares = group.squares;
    first.log_determinant = group.log_determinant;
  }
  return result;
}

Sums Sums::some_groups(Index most) const {
  std::vector<const GroupSums*> observed;
  for (const GroupSums& group : groups) {
    if (group.rows > 0) observed.push_back(&group);
  }
  Sums result{covariates, {}, {}, prior};
  for (const Index g : evenly_spaced(length(observed), most)) result.groups.push_back(*observed[g]);
  return result;
}

Sums Sums::without_covariates(MatrixView beta) const {
  const Index p = covariates;
  const Index k = functions();
  Sums result{0, groups};
  for (GroupSums& group : result.groups) {
    const Matrix trend = product(group.gram.col_block(0, p), beta);  // H'Xβ.
    for (Index t = 0; t < group.cross.cols(); ++t) {
      group.squares(0, t) +=
          dot(beta, trend.row_block(0, p)) - 2 * dot(beta, group.cross.block(0, t, p, 1));
      add_scaled(-1, trend, group.cross.col_block(t, 1));
    }
    group.gram = Matrix(group.gram.block(p, p, k, k));
    group.cross = Matrix(group.cross.row_block(p, k));
  }
  return result;
}

}  // namespace mrts
