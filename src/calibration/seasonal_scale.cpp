#include "calibration/seasonal_scale.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The cosine and the sine.
std::pair<double, double> wave_at(double time, double period) {
  const double angle = 2 * kPi * std::fmod(time / period, 1);
  return {std::cos(angle), std::sin(angle)};
}

Matrix waves_at(const std::vector<double>& periods, MatrixView times) {
  Matrix waves(times.rows(), 1 + 2 * length(periods));
  for (Index i = 0; i < times.rows(); ++i) {
    waves(i, 0) = 1;
    for (Index w = 0; w < length(periods); ++w)
      std::tie(waves(i, 1 + 2 * w), waves(i, 2 + 2 * w)) = wave_at(times(i, 0), periods[w]);
  }
  return waves;
}

// Each mean square over the variance that the `coefficients` of its logarithm give it, less 1.
Matrix relative_misses(MatrixView waves, MatrixView coefficients, MatrixView mean_squares) {
  Matrix misses = product(waves, coefficients);
  for (Index i = 0; i < misses.rows(); ++i)
    misses(i, 0) = mean_squares(i, 0) * std::exp(-misses(i, 0)) - 1;
  return misses;
}

// The variance of the mean of a series, times its length, if it is an autoregression.
double long_run_variance(MatrixView series) {
  constexpr double kMostMemory = 0.99;
  const Index n = series.rows();
  const double squares = squared_norm(series);
  const double memory = std::clamp(
      dot(series.row_block(0, n - 1), series.row_block(1, n - 1)) / squares, 0.0, kMostMemory);
  return squares / static_cast<double>(n) * (1 + memory) / (1 - memory);
}

struct Regression {
  Matrix coefficients;
  double gain = 0;   // Of -2 log L over a constant, times the dispersion.
  double price = 0;  // Of integrating over the coefficients, by Laplace's method.
};

// A gamma regression by Fisher's scoring, with a `ridge` on all but the constant.
Regression regress(MatrixView waves, MatrixView mean_squares, double ridge) {
  constexpr int kSteps = 20;
  const auto count = static_cast<double>(waves.rows());
  const double level = std::log(sum(mean_squares) / count);
  Matrix information = gram(waves);
  for (Index j = 1; j < waves.cols(); ++j) information(j, j) += ridge;
  const Cholesky root(information, kDependentShare);
  Matrix coefficients(waves.cols(), 1);
  coefficients(0, 0) = level;
  for (int i = 0; i < kSteps; ++i) {
    Matrix score = product(waves.transposed(), relative_misses(waves, coefficients, mean_squares));
    for (Index j = 1; j < waves.cols(); ++j) score(j, 0) -= ridge * coefficients(j, 0);
    const Matrix change = root.solve(score);
    add_scaled(1 / std::max(1.0, max_abs(change)), change, coefficients);
  }
  // At the optimum the relative misses sum to zero, which leaves the logarithms.
  const Index free = waves.cols() - 1;
  const double gain = 2 * (count * level - sum(product(waves, coefficients))) -
                      ridge * squared_norm(coefficients.row_block(1, free));
  const double price =
      root.log_determinant() - std::log(count) - static_cast<double>(free) * std::log(ridge);
  return {coefficients, gain, price};
}

}  // namespace

double SeasonalScale::at(double time) const {
  if (periods.empty() || std::isnan(time) || find_time(measured_times, time) >= 0) return 1;
  double logarithm = coefficients(0, 0);
  for (Index w = 0; w < length(periods); ++w) {
    const auto [cosine, sine] = wave_at(time, periods[w]);
    logarithm += coefficients(1 + 2 * w, 0) * cosine + coefficients(2 + 2 * w, 0) * sine;
  }
  return std::exp(logarithm);
}

std::vector<double> SeasonalScale::extremes() const {
  constexpr Index kSteps = 4999;  // A prime, so that shorter periods are seen at many phases.
  if (periods.empty()) return {};
  const double longest = *std::max_element(periods.begin(), periods.end());
  const SeasonalScale everywhere{periods, coefficients};
  std::vector<double> ends = {kInfinity, 0};
  for (Index i = 0; i < kSteps; ++i) {
    const double factor = everywhere.at(longest * static_cast<double>(i) / kSteps);
    ends = {std::min(ends[0], factor), std::max(ends[1], factor)};
  }
  return ends;
}

Record SeasonalScale::to_record() const {
  Record record;
  record.set("periods", Matrix(periods))
      .set("coefficients", coefficients)
      .set("measured_times", Matrix(measured_times));
  return record;
}

SeasonalScale SeasonalScale::from_record(const Record& record) {
  constexpr double kWidest = 100;
  const Matrix& periods = record.matrix_within("periods", Record::kAny, 1,
                                               std::numeric_limits<double>::min(), kInfinity);
  SeasonalScale scale{
      to_vector(periods),
      record.matrix_within("coefficients", 1 + 2 * periods.rows(), 1, -kWidest, kWidest),
      to_vector(record.matrix("measured_times", Record::kAny, 1))};
  if (!std::is_sorted(scale.measured_times.begin(), scale.measured_times.end()))
    Record::reject("measured_times");
  return scale;
}

// The waves have a normal prior, whose sd is chosen by the evidence. It keeps the factor tame in
// a part of the cycle that has no data.
SeasonalScale fit_seasonal_scale(const std::vector<double>& seasons,
                                 const std::vector<double>& times, MatrixView mean_squares) {
  constexpr double kLeastCycles = 2;
  const double step = usual_step(times);
  const auto count = static_cast<double>(times.size());
  SeasonalScale result;
  for (const double season : seasons) {
    for (const double period : {season, season / 2}) {
      if (period > 2 * step && times.back() - times.front() >= kLeastCycles * season)
        result.periods.push_back(period);
    }
  }
  if (result.periods.empty() || sum(mean_squares) == 0) return {};
  const Matrix waves = waves_at(result.periods, times);
  const double dispersion = long_run_variance(
      relative_misses(waves, regress(waves, mean_squares, 1).coefficients, mean_squares));
  double evidence = policy::kScaleEvidence;
  Matrix& coefficients = result.coefficients;
  for (const double sd : {0.125, 0.25, 0.5, 1.0}) {
    const Regression fit = regress(waves, mean_squares, dispersion / (sd * sd));
    const double own = fit.gain / dispersion - fit.price;
    if (own > evidence) std::tie(evidence, coefficients) = std::pair(own, fit.coefficients);
  }
  if (coefficients.empty()) return {};
  coefficients(0, 0) = 0;
  const Matrix logarithms = product(waves, coefficients);
  double mean = 0;
  for (Index i = 0; i < logarithms.rows(); ++i) mean += std::exp(logarithms(i, 0)) / count;
  coefficients(0, 0) = -std::log(mean);
  scale(coefficients, 0.5);
  return result;
}

}  // namespace mrts
