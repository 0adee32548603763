#include "effects/structured.hpp"

#include <array>
#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/unstructured.hpp"
#include "linalg/products.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

// A prior variance this many times v is flat to eight digits, and leaves as many to compute with.
constexpr double kFlat = 1e8;

}  // namespace

StructuredPrior::StructuredPrior(std::shared_ptr<const Pattern> pattern, double least_variance,
                                 bool is_known)
    : pattern_(std::move(pattern)),
      flat_(pattern_->flat),
      smooth_(pattern_->smooth),
      least_variance_(least_variance),
      is_known_(is_known) {}

double StructuredPrior::freedom(const Sums& sums) const {
  double total = sums.observations() - static_cast<double>(sums.flat_covariates());
  for (const GroupSums& group : sums.groups)
    total -= group.count() * static_cast<double>(std::min(flat_, group.rows));
  return total;
}

Matrix StructuredPrior::relative_factor(Index k, Ratios ratios) const {
  Matrix factor(k, k);
  for (Index j = 0; j < flat_; ++j) factor(j, j) = std::sqrt(kFlat);
  for (Index j = flat_; j < k; ++j) {
    add_scaled(std::exp((j < smooth_ ? ratios.linear : ratios.rough) / 2),
               pattern_->root.block(j, j, k - j, 1), factor.block(j, j, k - j, 1));
  }
  return factor;
}

double StructuredPrior::best_variance(const Sums& sums, double quadratic) const {
  return is_known_ ? least_variance_
                   : std::max(least_variance_, quadratic / std::max(freedom(sums), 1.0));
}

// With H the covariates and the flat functions, and Σ the covariance without those,
//
//     −2 log L = (n − rank H) log 2πv + log |Σ/v| + log |H'(Σ/v)⁻¹H| + r'Σ⁻¹r.
Candidate StructuredPrior::restricted(const Sums& sums, Ratios ratios) const {
  const CoefficientPosterior posterior(sums, relative_factor(sums.functions(), ratios), 1);
  const double flat =
      sums.observations() - static_cast<double>(sums.flat_covariates()) - freedom(sums);
  const double v = best_variance(sums, posterior.quadratic());
  const double deviance = std::max(freedom(sums), 1.0) * std::log(2 * kPi * v) +
                          posterior.log_determinant() - flat * std::log(kFlat) +
                          posterior.beta_log_determinant() + posterior.quadratic() / v;
  return {sums.functions(), v, deviance, deviance};
}

PriorDerivatives StructuredPrior::derivatives(const Sums& sums, Ratios ratios) const {
  const Index p = sums.covariates;
  const Index k = sums.functions();
  const Matrix factor = relative_factor(k, ratios);
  const CoefficientPosterior posterior(sums, factor, 1);
  const double v = best_variance(sums, posterior.quadratic());
  PriorDerivatives result{std::vector<Sensitivity>(sums.groups.size())};
  std::vector<Derivatives> parts(sums.groups.size(), result.by_ratios);
  parallel_for(length(sums.groups), [&](Index g) {
    const double count = sums.groups[g].count();
    const Matrix error_factor = posterior.joint_error_factor(g);
    Sensitivity& own =
        result.groups[g] = {gram(error_factor.transposed()), posterior.coefficients(g), v};
    scale(own.by_gram, count);
    if (pattern_->is_zero()) return;

    // In units of the prior: the weights, and what the data have taken off their covariance.
    const Index free = k - flat_;
    Matrix both = side_by_side(error_factor.row_block(p + flat_, free),
                               own.coefficients.row_block(p + flat_, free));
    solve_lower(factor.block(flat_, flat_, free, free), both);
    Matrix learned = identity(free);
    add_scaled(-1, gram(both.col_block(0, error_factor.cols()).transposed()), learned);
    const auto ratio_of = [&](Index j) { return flat_ + j < smooth_ ? 0 : 1; };
    for (Index j = 0; j < free; ++j) {
      parts[g].gradient(ratio_of(j), 0) +=
          count * learned(j, j) -
          squared_norm(both.block(j, error_factor.cols(), 1, own.coefficients.cols())) / v;
    }
    for_each_entry(learned, [&](Index i, Index j) {
      parts[g].curvature(ratio_of(i), ratio_of(j)) += count * learned(i, j) * learned(i, j);
    });
  });
  for (const Derivatives& part : parts) {
    add_scaled(1, part.gradient, result.by_ratios.gradient);
    add_scaled(1, part.curvature, result.by_ratios.curvature);
  }
  return result;
}

double StructuredPrior::best_rough_ratio(const Sums& sums, double linear, double precision,
                                         std::optional<double> guess) const {
  constexpr double kSpacing = 3;
  if (sums.functions() <= smooth_) return 0;
  const double reach = guess ? kSpacing : Ratios::kWidest;
  return minimise_scalar(
      [&](double x) {
        return restricted(sums, {linear, x}).minus_2_log_likelihood;
      },
      guess.value_or(0) - reach, guess.value_or(0) + reach, kSpacing, precision);
}

Estimate StructuredPrior::with_all_functions(const Sums& sums, Ratios ratios, double v) const {
  const Index k = sums.functions();
  Estimate estimate;
  estimate.factor = relative_factor(k, ratios);

  // The flat functions get the mean square of their fitted weights, one value for the constant and
  // one for the slopes, with one imagined replicate that is ten times wider than all of that.
  const CoefficientPosterior fitted(sums, estimate.factor, 1);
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
                            v * (1 + (k > smooth_ ? std::exp(ratios.rough) : 0)));
  scale(estimate.factor, std::sqrt(v));
  for (Index j = 0; j < flat_; ++j)
    estimate.factor(j, j) = std::sqrt((squares[j > 0 ? 1 : 0] + wide) / (replicates + 1));

  const double deviance = CoefficientPosterior(sums, estimate.factor, v).deviance();
  const Index parameters = sums.parameters_of_beta() +
                           (pattern_->is_zero() ? 0 : std::min<Index>(smooth_, 2)) +
                           (k > smooth_ ? 1 : 0) + (is_known_ ? 0 : 1);
  estimate.chosen = {k, v, deviance, deviance + 2 * static_cast<double>(parameters)};
  return estimate;
}

Estimate StructuredPrior::estimate(const Sums& sums, SizeRange sizes, double linear,
                                   std::optional<double> guess, double design_effect,
                                   const Job& job) const {
  constexpr double kPrecision = 0.2;
  constexpr Index kMostGroups = 64;  // They give τ to that precision.
  std::vector<Index> ladder = {sizes.first};
  while (ladder.back() < sizes.last)
    ladder.push_back(next_size(next_size(ladder.back(), sizes.last), sizes.last));

  // From the largest down, each starting from the last τ.
  std::vector<Candidate> table(ladder.size());
  double least = kInfinity;
  Estimate best;
  for (Index i = length(ladder) - 1; i >= 0; --i) {
    job.report("choosing K", length(ladder) - 1 - i, length(ladder));
    const Sums first = sums.leading(ladder[i]);
    guess = best_rough_ratio(first.some_groups(kMostGroups), linear, kPrecision, guess);
    const Candidate fit = restricted(first, {linear, *guess});
    Estimate estimate = with_all_functions(first, {linear, *guess}, fit.variance);
    table[i] = estimate.chosen;
    least = std::min(least, fit.minus_2_log_likelihood);
    const double price = ladder[i] > smooth_ ? policy::kNegligibleGain : policy::kParameterPrice;
    if (fit.minus_2_log_likelihood <= least + design_effect * price) best = std::move(estimate);
  }
  best.candidates = std::move(table);
  return best;
}

}  // namespace mrts
