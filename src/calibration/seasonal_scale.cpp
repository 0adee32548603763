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

// A gamma regression, by Fisher's scoring. Each wave is then shrunk by its own evidence.
SeasonalScale fit_seasonal_scale(const std::vector<double>& seasons,
                                 const std::vector<double>& times, MatrixView mean_squares) {
  constexpr int kSteps = 20;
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
  const Cholesky root(gram(waves), kDependentShare);
  Matrix& coefficients = result.coefficients = Matrix(waves.cols(), 1);
  coefficients(0, 0) = std::log(sum(mean_squares) / count);
  for (int i = 0; i < kSteps; ++i) {
    const Matrix change =
        root.solve(product(waves.transposed(), relative_misses(waves, coefficients, mean_squares)));
    add_scaled(1 / std::max(1.0, max_abs(change)), change, coefficients);
  }

  const double dispersion = long_run_variance(relative_misses(waves, coefficients, mean_squares));
  double evidence = 0;
  for (Index w = 0; w < length(result.periods); ++w) {
    const MutableMatrixView own = coefficients.row_block(1 + 2 * w, 2);
    const double gain = squared_norm(product(waves.col_block(1 + 2 * w, 2), own)) / dispersion;
    evidence += gain - 2 * policy::kParameterPrice;
    scale(own, gain > 2 ? 1 - 2 / gain : 0);
  }
  if (!(evidence > policy::kScaleEvidence)) return {};
  coefficients(0, 0) = 0;
  const Matrix logarithms = product(waves, coefficients);
  double mean = 0;
  for (Index i = 0; i < logarithms.rows(); ++i) mean += std::exp(logarithms(i, 0)) / count;
  coefficients(0, 0) = -std::log(mean);
  scale(coefficients, 0.5);
  return result;
}

}  // namespace mrts
