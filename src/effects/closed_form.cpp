#include "effects/closed_form.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// −2 log L / T, without log |D|.
double deviance(const Totals& totals, const std::vector<double>& d, double variance) {
  // An exact fit has no finite likelihood. At the level of rounding, AIC picks the smallest one.
  const double v = std::max(variance, totals.rounding() / totals.rows);
  double total = totals.rows * std::log(2 * kPi * v);
  double residual = totals.trace;
  for (const double value : d) {
    if (value <= std::max(v, totals.rounding())) break;
    total += std::log(value / v) + 1;
    residual -= value;
  }
  return residual > totals.rounding() ? total + residual / v : total;
}

// The eigenpairs of yy', from y'y if that is smaller.
Eigenpairs moments_of(MatrixView y) {
  if (y.rows() <= y.cols()) return all_eigenpairs(gram(y.transposed()));
  Eigenpairs pairs = all_eigenpairs(gram(y));
  pairs.vectors = product(y, pairs.vectors);
  for (Index j = 0; j < y.cols(); ++j) {
    if (pairs.values[j] > 0) scale(pairs.vectors.col_block(j, 1), 1 / std::sqrt(pairs.values[j]));
  }
  return pairs;
}

}  // namespace

double parameter_count(Index k, Index replicates) {
  const Index rank = std::min(k, replicates);
  const Index entries = k * rank - rank * (rank - 1) / 2;
  return static_cast<double>(entries + 1);
}

double Totals::rounding() const {
  return std::max(kExactFitShare * trace, std::numeric_limits<double>::min());
}

// v is the mean of what the leading d's leave, and those are the d's that exceed it.
double Totals::variance(const std::vector<double>& d) const {
  double unexplained = trace;
  double dimensions = rows;
  for (const double value : d) {
    if (dimensions <= 1 || unexplained <= rounding() || value * dimensions <= unexplained) break;
    unexplained -= value;
    dimensions -= 1;
  }
  return std::max(least_variance, unexplained > rounding() ? unexplained / dimensions : 0);
}

Matrix Totals::root(const Eigenpairs& moments, double variance) const {
  Index rank = 0;
  while (rank < length(moments.values) && moments.values[rank] > std::max(variance, rounding()))
    ++rank;
  Matrix result(moments.vectors.col_block(0, rank));
  for (Index j = 0; j < rank; ++j)
    scale(result.col_block(j, 1), std::sqrt(moments.values[j] - variance));
  return result;
}

Estimate estimate_in_closed_form(const GroupSums& sums, SizeRange sizes, double least_variance,
                                 const Job& job) {
  const Index replicates = sums.cross.cols();
  const Totals totals{static_cast<double>(sums.rows), sum(sums.squares) / sums.count(),
                      least_variance};
  const Cholesky factor(sums.gram, kDependentShare);
  Matrix y = factor.whiten(sums.cross);
  scale(y, 1 / std::sqrt(sums.count()));

  // YY' and Y'Y have the same nonzero eigenvalues, so each K takes the smaller.
  const Matrix by_function =
      gram(y.row_block(0, std::min(factor.rank(sizes.last), replicates)).transposed());
  Estimate estimate;
  std::vector<Candidate>& table = estimate.candidates;
  table.resize(sizes.last - sizes.first + 1);
  for_each_piece(length(table), 16 * thread_count(), [&](Index done, Index count) {
    job.report("choosing K", done, length(table));
    parallel_for(count, [&](Index i) {
      const Index k = sizes.first + done + i;
      const Index rank = factor.rank(k);
      const std::vector<double> d =
          all_eigenvalues(rank <= replicates ? Matrix(by_function.block(0, 0, rank, rank))
                                             : gram(y.row_block(0, rank)));
      const double variance = totals.variance(d);
      const double total = sums.count() * (deviance(totals, d, variance) + sums.log_determinant);
      table[done + i] = {k, variance, total, total + 2 * parameter_count(rank, replicates)};
    });
  });

  estimate.chosen =
      *std::min_element(table.begin(), table.end(),
                        [](const Candidate& a, const Candidate& b) { return a.aic < b.aic; });
  const Matrix root = totals.root(moments_of(y.row_block(0, factor.rank(estimate.chosen.k))),
                                  estimate.chosen.variance);
  estimate.factor = Matrix(factor.coefficients(root).row_block(0, estimate.chosen.k));
  return estimate;
}

}  // namespace mrts
