#include "fit/anomalies.hpp"

#include <array>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

// The restricted −2 log L of a series about a constant, without a trend and with one whose variance
// is at its best.
struct SeriesFit {
  double without = 0;
  double with_trend = 0;
  double slope = 0;
};

// By Kalman's filter, on the series, a constant and the times at once.
SeriesFit fit_series(const AnomalySeries& series, double duration, double noise) {
  const std::vector<double>& times = series.times;
  std::array<double, 3> states{};
  Matrix sums(3, 3);
  double variance = 1;
  double log_determinant = 0;
  for (Index t = 0; t < length(times); ++t) {
    const double memory = t > 0 ? std::exp((times[t - 1] - times[t]) / duration) : 0;
    variance = 1 + memory * memory * (variance - 1);
    const double whole = variance + noise;
    std::array misses = {1.0, times[t] - times.front(), series.means[t]};
    for (std::size_t j = 0; j < misses.size(); ++j) {
      misses[j] -= memory * states[j];
      states[j] = memory * states[j] + misses[j] * variance / whole;
    }
    for_each_entry(sums, [&](Index i, Index j) { sums(i, j) += misses[i] * misses[j] / whole; });
    variance *= noise / whole;
    log_determinant += std::log(whole);
  }
  const auto about_constant = [&](Index i, Index j) {
    return sums(i, j) - sums(i, 0) * sums(0, j) / sums(0, 0);
  };
  const double slope = about_constant(1, 2) / about_constant(1, 1);
  const double squares = std::max(about_constant(2, 2), kEpsilon * sums(2, 2));
  const double left = std::max(squares - slope * about_constant(1, 2), kEpsilon * squares);
  const auto freedom = static_cast<double>(times.size() - 1);
  const double evidence = (squares - left) / left * (freedom - 1);
  const double shared = log_determinant + std::log(sums(0, 0));
  const double without = shared + freedom * std::log(squares);
  return {without,
          evidence > 1
              ? shared + freedom * std::log(left * freedom / (freedom - 1)) + std::log(evidence)
              : without,
          slope};
}

}  // namespace

AnomalySeries::AnomalySeries(const Specification& spec, const Observations& data, MatrixView fitted,
                             double variance) {
  const Group& rows = data.groups.front();
  Matrix anomalies = rows.values;
  add_scaled(-1, fitted, anomalies);
  const MatrixView places = spec.frame.places(rows.sites);
  // A pseudo-observation that says little may be far out.
  const auto weight = [&](Index i) {
    return rows.added_variance.empty() ? 1 : 1 / (1 + rows.added_variance(i, 0) / variance);
  };
  if (spec.cadence.visits >= policy::kLongRecord) {
    const std::vector<Index> place_of = find_rows(distinct_rows(places), places);
    Matrix by_place(rows.rows(), 2);  // The weight and the sum.
    for (Index i = 0; i < rows.rows(); ++i) {
      by_place(place_of[i], 0) += weight(i);
      by_place(place_of[i], 1) += weight(i) * anomalies(i, 0);
    }
    for (Index i = 0; i < rows.rows(); ++i)
      anomalies(i, 0) -= by_place(place_of[i], 1) / by_place(place_of[i], 0);
  }
  Matrix by_time(length(spec.observed_times), 3);
  for (Index i = 0; i < rows.rows(); ++i) {
    const Index t = find_time(spec.observed_times, rows.sites(i, places.cols()));
    by_time(t, 0) += weight(i);
    by_time(t, 1) += weight(i) * anomalies(i, 0);
    by_time(t, 2) += weight(i) * anomalies(i, 0) * anomalies(i, 0);
  }
  data.team().add_up({by_time});
  for (Index t = 0; t < by_time.rows(); ++t) {
    if (by_time(t, 0) == 0) continue;
    times.push_back(spec.observed_times[t]);
    means.push_back(by_time(t, 1) / by_time(t, 0));
    mean_squares.push_back(by_time(t, 2) / by_time(t, 0));
  }
}

Trend trend_of(const AnomalySeries& series) {
  constexpr Index kFewestTimes = 8;
  if (length(series.times) < kFewestTimes || max_abs(series.means) == 0) return {};
  const double span = series.times.back() - series.times.front();
  const double step = std::log(usual_step(series.times) / span);
  const auto at = [&](const std::vector<double>& point) {
    return fit_series(series, span * std::exp(point[0]), std::exp(point[1]));
  };
  const auto best = [&](double SeriesFit::*deviance, double duration) {
    return minimise([&](const std::vector<double>& point) { return at(point).*deviance; },
                    {{duration, step - 2, 3}, {-2, -10, 6}}, policy::kNegligibleGain / 5);
  };
  const Minimum with_trend = best(&SeriesFit::with_trend, step + 1);
  const double without =
      std::min(best(&SeriesFit::without, step + 1).value, best(&SeriesFit::without, 0).value);
  return {at(with_trend.point).slope, without - with_trend.value};
}

}  // namespace mrts
