#include "model/closed_form.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// What is left of tr S after subtracting the d's is rounding if it is below this share of it.
constexpr double kExactFitShare = 1e-13;

}  // namespace

double parameter_count(Index k, Index replicates) {
  const Index rank = std::min(k, replicates);
  const Index entries = k * rank - rank * (rank - 1) / 2;
  return static_cast<double>(entries + 1);
}

ClosedForm::ClosedForm(const Sums& sums, double least_variance)
    : rows_(static_cast<double>(sums.rows)),
      trace_(sums.squares / static_cast<double>(sums.replicates())),
      least_variance_(least_variance),
      factor_(sums.gram, kDependentShare),
      y_(factor_.whiten(sums.cross)) {
  scale(y_, 1 / std::sqrt(sums.replicates()));
}

// `moments` is YY'/T or Y'Y/T, whichever is smaller: their nonzero eigenvalues are the same.
Candidate ClosedForm::candidate(Index k, Matrix moments) const {
  const std::vector<double> d = all_eigenvalues(std::move(moments));
  const double rounding = std::max(kExactFitShare * trace_, std::numeric_limits<double>::min());

  // v is the mean of what the leading d's leave, and those are the d's that exceed it.
  double unexplained = trace_;
  double dimensions = rows_;
  for (const double value : d) {
    if (dimensions <= 1 || unexplained <= rounding || value * dimensions <= unexplained) break;
    unexplained -= value;
    dimensions -= 1;
  }
  const double variance =
      std::max(least_variance_, unexplained > rounding ? unexplained / dimensions : 0);

  // An exact fit has no finite likelihood. At the level of rounding, AIC picks the smallest one.
  const double v = std::max(variance, rounding / rows_);
  double deviance = rows_ * std::log(2 * kPi * v);
  double residual = trace_;
  for (const double value : d) {
    if (value <= std::max(v, rounding)) break;
    deviance += std::log(value / v) + 1;
    residual -= value;
  }
  if (residual > rounding) deviance += residual / v;
  deviance *= static_cast<double>(y_.cols());
  return {k, variance, deviance, deviance + 2 * parameter_count(rank(k), y_.cols())};
}

std::vector<Candidate> ClosedForm::candidates(Index first, Index last, const Job& job) const {
  const Index replicates = y_.cols();
  const Matrix by_function = gram(y_.row_block(0, std::min(rank(last), replicates)).transposed());
  std::vector<Candidate> table(last - first + 1);
  for_each_piece(length(table), 16 * thread_count(), [&](Index done, Index count) {
    job.report("choosing K", done, length(table));
    parallel_for(count, [&](Index i) {
      const Index k = first + done + i;
      const Index r = rank(k);
      table[done + i] = candidate(
          k, r <= replicates ? Matrix(by_function.block(0, 0, r, r)) : gram(y_.row_block(0, r)));
    });
  });
  return table;
}

Matrix ClosedForm::covariance_factor(const Candidate& candidate) const {
  const MatrixView y = y_.row_block(0, rank(candidate.k));
  const bool by_function = y.rows() <= y.cols();
  const Eigenpairs moments = all_eigenpairs(gram(by_function ? y.transposed() : y));
  const double least = std::max(candidate.variance, kExactFitShare * trace_);
  const auto positive = static_cast<Index>(std::count_if(
      moments.values.begin(), moments.values.end(), [&](double d) { return d > least; }));

  // P √d̂. From the smaller problem, P = Y × (its eigenvectors) / √d.
  const MatrixView vectors = moments.vectors.col_block(0, positive);
  Matrix root = by_function ? Matrix(vectors) : product(y, vectors);
  for (Index j = 0; j < positive; ++j) {
    const double d = moments.values[j];
    scale(root.col_block(j, 1), std::sqrt((d - candidate.variance) / (by_function ? 1 : d)));
  }
  return Matrix(factor_.coefficients(root).row_block(0, candidate.k));
}

}  // namespace mrts
