#include "data/periodicity.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// Frequencies are taken this many times closer than the span of the times can tell apart.
constexpr Index kOversampling = 4;

// The mean of each of the latest replicates, less that of them all, in the order of time.
struct Series {
  std::vector<double> times;
  std::vector<double> means;
  double variance = 0;  // Of all the values.
};

Series series_of(const Observations& data, const std::vector<double>& times) {
  constexpr Index kMostTimes = 1500;  // Each costs as many frequencies.
  const double centre = data.average().value;
  Matrix totals(data.replicates, 3);  // The count, the sum and the sum of squares.
  for (const Group& group : data.groups) {
    for (Index j = 0; j < group.values.cols(); ++j) {
      const Index t = group.replicates[j];
      totals(t, 0) = static_cast<double>(group.rows());
      for (Index i = 0; i < group.rows(); ++i) {
        totals(t, 1) += group.values(i, j) - centre;
        totals(t, 2) += std::pow(group.values(i, j) - centre, 2);
      }
    }
  }
  data.team().add_up({totals});
  Series series{{}, {}, sum(totals.col_block(2, 1)) / static_cast<double>(data.observations)};
  const std::vector<Index> order = distinct_row_numbers(times);
  for (Index k = std::max<Index>(length(order) - kMostTimes, 0); k < length(order); ++k) {
    if (totals(order[k], 0) == 0) continue;
    series.times.push_back(times[order[k]]);
    series.means.push_back(totals(order[k], 1) / totals(order[k], 0));
  }
  const double mean = sum(series.means) / static_cast<double>(series.means.size());
  for (double& value : series.means) value -= mean;
  return series;
}

// The variance of the wave at each multiple of a frequency.
std::vector<double> periodogram(const Series& series, double frequency, Index count) {
  const Index n = length(series.times);
  std::vector<double> real = series.means;
  std::vector<double> imaginary(n);
  std::vector<std::complex<double>> turns(n);
  for (Index i = 0; i < n; ++i)
    turns[i] = std::polar(1.0, 2 * kPi * frequency * (series.times[i] - series.times.front()));
  std::vector<double> powers(count);
  for (double& power : powers) {
    std::complex<double> total;
    for (Index i = 0; i < n; ++i) {
      total += std::complex(real[i], imaginary[i]);
      const double next = real[i] * turns[i].real() - imaginary[i] * turns[i].imag();
      imaginary[i] = real[i] * turns[i].imag() + imaginary[i] * turns[i].real();
      real[i] = next;
    }
    power = 2 * std::norm(total) / static_cast<double>(n * n);
  }
  return powers;
}

// The usual power beside a peak, on the side where that is more. An autoregression's falls with the
// frequency, and has no peak.
double power_beside(const std::vector<double>& powers, Index peak) {
  constexpr Index kWidth = 12 * kOversampling;
  constexpr Index kPeakWidth = 3 * kOversampling / 2;
  double most = 0;
  for (const Index first : {peak - kPeakWidth - kWidth, peak + kPeakWidth}) {
    const Index begin = std::max(first, kOversampling / 2);
    const Index end = std::min(first + kWidth, length(powers));
    if (begin < end)
      most = std::max(most,
                      Team::alone()->quantile({powers.begin() + begin, powers.begin() + end}, 0.6));
  }
  return most;
}

}  // namespace

std::optional<double> clear_period(const Observations& data, const std::vector<double>& times) {
  // Chance gives an ordinate that is so many times the usual once in some millions.
  constexpr double kClearPeak = 25;
  constexpr Index kFewestTimes = 16;
  const Series series = series_of(data, times);
  if (length(series.times) < kFewestTimes) return {};
  const double step = usual_step(series.times);
  const double span = series.times.back() - series.times.front() + step;
  const double frequency = 1 / (kOversampling * span);
  const auto cycles =
      static_cast<Index>(std::min(span / (2 * step), static_cast<double>(series.times.size())));
  const std::vector<double> powers = periodogram(series, frequency, kOversampling * cycles + 1);
  Index best = 0;
  for (auto k = static_cast<Index>(policy::kFewestCycles * kOversampling) - 1;
       k + 1 < length(powers); ++k) {
    if (powers[k] > std::max(policy::kClearGain * series.variance, powers[best]) &&
        powers[k] >= std::max(powers[k - 1], powers[k + 1]) &&
        powers[k] > kClearPeak * power_beside(powers, k))
      best = k;
  }
  if (best == 0) return {};
  // The vertex of a parabola; and a whole number of steps if the span cannot tell the two apart.
  const double bend = powers[best - 1] - 2 * powers[best] + powers[best + 1];
  const double peak = static_cast<double>(best) +
                      (bend < 0 ? (powers[best - 1] - powers[best + 1]) / (2 * bend) : 0);
  const double period = 1 / (peak * frequency);
  const double whole = step * std::round(period / step);
  return std::abs(1 / whole - 1 / period) < frequency ? whole : period;
}

}  // namespace mrts
