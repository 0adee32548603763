#include "weights/structured.hpp"

#include <array>
#include <cmath>

#include "core/constants.hpp"
#include "core/minimise.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "weights/posterior.hpp"
#include "weights/unstructured.hpp"

namespace mrts {
namespace {

// A prior variance this many times v is flat to eight digits, and leaves as many to compute with.
constexpr double kFlat = 1e8;
// More functions must lower −2 log L by this much to be worth their cost.
constexpr double kWorthwhileGain = 0.5;

}  // namespace

StructuredPrior::StructuredPrior(std::shared_ptr<const Pattern> shape, double least_variance,
                                 bool is_known)
    : shape_(std::move(shape)),
      flat_(shape_->flat),
      least_variance_(least_variance),
      is_known_(is_known) {}

double StructuredPrior::freedom(const Sums& sums) const {
  double total = sums.observations() - static_cast<double>(sums.covariates);
  for (const GroupSums& group : sums.groups)
    total -= group.count() * static_cast<double>(std::min(flat_, group.rows));
  return total;
}

Matrix StructuredPrior::relative_factor(Index k, double log_ratio) const {
  Matrix factor(k, k);
  for (Index j = 0; j < flat_; ++j) factor(j, j) = std::sqrt(kFlat);
  add_scaled(std::exp(log_ratio / 2), shape_->root.block(flat_, flat_, k - flat_, k - flat_),
             factor.block(flat_, flat_, k - flat_, k - flat_));
  return factor;
}

double StructuredPrior::best_variance(const Sums& sums, double quadratic) const {
  return is_known_ ? least_variance_
                   : std::max(least_variance_, quadratic / std::max(freedom(sums), 1.0));
}

Candidate StructuredPrior::restricted(const Sums& sums, double log_ratio) const {
  const Posterior posterior(sums, relative_factor(sums.functions(), log_ratio), 1);
  const double count = std::max(freedom(sums), 1.0);
  const double v = best_variance(sums, posterior.quadratic());
  const double deviance =
      count * std::log(2 * kPi * v) + posterior.log_determinant() + posterior.quadratic() / v;
  return {sums.functions(), v, deviance, deviance};
}

PriorDerivatives StructuredPrior::derivatives(const Sums& sums, double log_ratio) const {
  const Index p = sums.covariates;
  const Index k = sums.functions();
  const Matrix factor = relative_factor(k, log_ratio);
  const Posterior posterior(sums, factor, 1);
  const double v = best_variance(sums, posterior.quadratic());
  PriorDerivatives result;
  for (Index g = 0; g < length(sums.groups); ++g) {
    const double count = sums.groups[g].count();
    const Matrix& spread = posterior.update(g).spread;
    Sensitivity own{Matrix(p + k, p + k), posterior.coefficients(g), v};
    add_scaled(count, gram(spread.transposed()), own.by_gram.block(p, p, k, k));
    if (k > flat_) {
      // In units of the prior: the weights, and what the data have taken off their covariance.
      const Index rough = k - flat_;
      Matrix both = side_by_side(spread.row_block(flat_, rough),
                                 own.coefficients.row_block(p + flat_, rough));
      solve_lower(factor.block(flat_, flat_, rough, rough), both);
      Matrix learned = identity(rough);
      add_scaled(-1, gram(both.col_block(0, k).transposed()), learned);
      for (Index j = 0; j < rough; ++j) result.gradient += count * learned(j, j);
      result.gradient -= squared_norm(both.col_block(k, both.cols() - k)) / v;
      result.information += count * squared_norm(learned);
    }
    result.groups.push_back(std::move(own));
  }
  return result;
}

double StructuredPrior::best_log_ratio(const Sums& sums, double precision,
                                       std::optional<double> guess) const {
  constexpr double kSpacing = 3;
  if (sums.functions() <= flat_) return 0;
  const double reach = guess ? kSpacing : kWidestLogRatio;
  return minimise_scalar([&](double x) { return restricted(sums, x).minus_2_log_likelihood; },
                         guess.value_or(0) - reach, guess.value_or(0) + reach, kSpacing, precision);
}

Estimate StructuredPrior::with_all_functions(const Sums& sums, double log_ratio) const {
  const Index k = sums.functions();
  const double v = restricted(sums, log_ratio).variance;
  Estimate estimate;
  estimate.factor = relative_factor(k, log_ratio);

  // The flat functions get the mean square of their fitted weights, one value for the constant and
  // one for the slopes, with one imagined replicate that is ten times wider than all of that.
  const Posterior fitted(sums, estimate.factor, 1);
  std::array<double, 2> squares{};
  for (Index g = 0; g < length(sums.groups); ++g) {
    const Matrix weights = fitted.coefficients(g);
    for (Index j = 0; j < flat_; ++j) {
      squares[j > 0 ? 1 : 0] += squared_norm(weights.row_block(sums.covariates + j, 1)) /
                                static_cast<double>(j > 0 ? flat_ - 1 : 1);
    }
  }
  const auto replicates = static_cast<double>(sums.observed_replicates());
  const double wide = 10 * ((squares[0] + squares[1]) / replicates +
                            v * (1 + (k > flat_ ? std::exp(log_ratio) : 0)));
  scale(estimate.factor, std::sqrt(v));
  for (Index j = 0; j < flat_; ++j)
    estimate.factor(j, j) = std::sqrt((squares[j > 0 ? 1 : 0] + wide) / (replicates + 1));

  const double deviance = Posterior(sums, estimate.factor, v).deviance();
  const Index parameters =
      sums.covariates + std::min<Index>(flat_, 2) + (k > flat_ ? 1 : 0) + (is_known_ ? 0 : 1);
  estimate.chosen = {k, v, deviance, deviance + 2 * static_cast<double>(parameters)};
  return estimate;
}

Estimate StructuredPrior::estimate(const Sums& sums, SizeRange sizes, double design_effect,
                                   const Job& job) const {
  std::vector<Index> ladder = {sizes.first};
  while (ladder.back() < sizes.last)
    ladder.push_back(next_size(next_size(ladder.back(), sizes.last), sizes.last));

  // From the largest down, each starting from the last τ.
  std::vector<Candidate> table(ladder.size());
  std::optional<double> log_ratio;
  double least = kInfinity;
  Estimate best;
  for (Index i = length(ladder) - 1; i >= 0; --i) {
    job.report("choosing K", length(ladder) - 1 - i, length(ladder));
    const Sums first = sums.leading(ladder[i]);
    log_ratio = best_log_ratio(first, 0.05, log_ratio);
    Estimate estimate = with_all_functions(first, *log_ratio);
    table[i] = estimate.chosen;
    const double deviance = restricted(first, *log_ratio).minus_2_log_likelihood;
    least = std::min(least, deviance);
    if (deviance <= least + design_effect * kWorthwhileGain) best = std::move(estimate);
  }
  best.candidates = std::move(table);
  return best;
}

}  // namespace mrts
