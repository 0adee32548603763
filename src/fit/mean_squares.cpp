#include "fit/mean_squares.hpp"

#include <cmath>

#include "core/minimise.hpp"
#include "core/views.hpp"
#include "fit/policy.hpp"

namespace mrts {
namespace {

// The totals of a unit.
enum : std::uint8_t { kWeight, kSquares, kFourthPowers, kShares, kTotals };

// The logarithm of a unit's mean square, and the variance of that estimate.
struct LogSize {
  Index unit = 0;
  double value = 0;
  double doubt = 0;
};

std::vector<LogSize> log_sizes(MatrixView totals, bool as_factors_on_shares) {
  std::vector<LogSize> sizes;
  double count = 0;
  double dispersion = 0;
  for (Index t = 0; t < totals.rows(); ++t) {
    const double weight = totals(t, kWeight);
    if (weight < 2 || totals(t, kSquares) == 0) continue;
    const double mean = totals(t, kSquares) / weight;
    const double share = as_factors_on_shares ? totals(t, kShares) / weight : 1;
    sizes.push_back({t, std::log(factor_on_share(share, mean)), 1 / (weight - 1)});
    count += weight - 1;
    dispersion += totals(t, kFourthPowers) / (mean * mean) - weight;
  }
  for (LogSize& size : sizes) {
    size.doubt *= std::max(2.0, dispersion / count);  // Normal values have 2.
    size.value += size.doubt / 2;
  }
  return sizes;
}

// The sizes as draws from one normal distribution, seen with their errors.
struct Population {
  Population(const std::vector<LogSize>& sizes, double spread) : variance(spread) {
    double precision = 0;
    for (const LogSize& size : sizes) precision += 1 / (variance + size.doubt);
    for (const LogSize& size : sizes) mean += size.value / (variance + size.doubt) / precision;
    deviance = std::log(precision);
    for (const LogSize& size : sizes) {
      deviance += std::log(variance + size.doubt) +
                  std::pow(size.value - mean, 2) / (variance + size.doubt);
    }
  }

  double variance;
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

Matrix MeanSquares::shrunk(bool as_factors_on_shares) const {
  const std::vector<LogSize> sizes = log_sizes(totals_, as_factors_on_shares);
  if (sizes.size() < 2) return {};
  const auto at = [&](double x) { return Population(sizes, std::exp(x)); };
  const Population all =
      at(minimise_scalar([&](double x) { return at(x).deviance; }, -10, 8, 1, 0.01));
  if (all.deviance > Population(sizes, 0).deviance - policy::kScaleEvidence) return {};

  Matrix means(totals_.rows(), 1);
  for (const LogSize& size : sizes) {
    const double trust = all.variance / (all.variance + size.doubt);
    means(size.unit, 0) = std::exp(all.mean + trust * (size.value - all.mean + size.doubt / 2));
  }
  return means;
}

}  // namespace mrts
