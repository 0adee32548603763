#include "calibration/mean_squares.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

// The totals of a unit.
enum : std::uint8_t { kWeight, kSquares, kFourthPowers, kShares, kTotals };

// The logarithm of a unit's mean square, and the variance of that estimate.
struct LogSize {
  Index unit = 0;
  double value = 0;
  double variance = 0;
};

bool has_enough(MatrixView totals, Index unit) {
  return totals(unit, kWeight) >= 2 && totals(unit, kSquares) > 0;
}

double dispersion_of(MatrixView totals) {
  double count = 0;
  double dispersion = 0;
  for (Index t = 0; t < totals.rows(); ++t) {
    if (!has_enough(totals, t)) continue;
    const double weight = totals(t, kWeight);
    count += weight - 1;
    dispersion += totals(t, kFourthPowers) / std::pow(totals(t, kSquares) / weight, 2) - weight;
  }
  return std::max(Population().dispersion, dispersion / std::max(count, 1.0));
}

std::vector<LogSize> log_sizes(MatrixView totals, double dispersion, bool as_factors_on_shares) {
  std::vector<LogSize> sizes;
  for (Index t = 0; t < totals.rows(); ++t) {
    if (!has_enough(totals, t)) continue;
    const double weight = totals(t, kWeight);
    const double share = as_factors_on_shares ? totals(t, kShares) / weight : 1;
    const double variance = dispersion / (weight - 1);
    sizes.push_back({t,
                     std::log(factor_on_share(share, totals(t, kSquares) / weight)) + variance / 2,
                     variance});
  }
  return sizes;
}

// The sizes as draws from one normal distribution of this `variance`, seen with their errors.
struct RandomEffects {
  RandomEffects(const std::vector<LogSize>& sizes, double variance) {
    double precision = 0;
    for (const LogSize& size : sizes) precision += 1 / (variance + size.variance);
    for (const LogSize& size : sizes) mean += size.value / (variance + size.variance) / precision;
    deviance = std::log(precision);
    for (const LogSize& size : sizes) {
      deviance += std::log(variance + size.variance) +
                  std::pow(size.value - mean, 2) / (variance + size.variance);
    }
  }

  double mean = 0;
  double deviance = 0;
};

}  // namespace

double factor_on_share(double share, double mean_square) {
  return mean_square > 1 ? 1 + (mean_square - 1) / share : std::pow(mean_square, 1 / share);
}

MeanSquares::MeanSquares(Index units) : totals_(units, kTotals) {}

void MeanSquares::add(Index unit, double square, double share) {
  const double weight = share * share;
  totals_(unit, kWeight) += weight;
  totals_(unit, kSquares) += weight * square;
  totals_(unit, kFourthPowers) += weight * square * square;
  totals_(unit, kShares) += weight * share;
}

double MeanSquares::pooled() const {
  const double weight = sum(totals_.col_block(kWeight, 1));
  return weight > 0 ? sum(totals_.col_block(kSquares, 1)) / weight : 1;
}

Population MeanSquares::population(bool as_factors_on_shares) const {
  const double dispersion = dispersion_of(totals_);
  const std::vector<LogSize> sizes = log_sizes(totals_, dispersion, as_factors_on_shares);
  if (sizes.size() < 2) return {};
  const double variance = std::exp(minimise_scalar(
      [&](double x) { return RandomEffects(sizes, std::exp(x)).deviance; }, -10, 8, 1, 0.01));
  const RandomEffects best(sizes, variance);
  return {best.mean, variance, dispersion, RandomEffects(sizes, 0).deviance - best.deviance};
}

Matrix MeanSquares::shrunk(const Population& population, bool as_factors_on_shares) const {
  Matrix means(totals_.rows(), 1);
  for (const LogSize& size : log_sizes(totals_, population.dispersion, as_factors_on_shares)) {
    const double trust = population.variance / (population.variance + size.variance);
    means(size.unit, 0) =
        std::exp(population.mean + trust * (size.value - population.mean + size.variance / 2));
  }
  return means;
}

Matrix MeanSquares::shrunk(bool as_factors_on_shares) const {
  const Population likeliest = population(as_factors_on_shares);
  return likeliest.evidence < policy::kScaleEvidence ? Matrix()
                                                     : shrunk(likeliest, as_factors_on_shares);
}

}  // namespace mrts
