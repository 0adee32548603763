#include "time/stations.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "fit/policy.hpp"
#include "geometry/site_index.hpp"
#include "time/times.hpp"

namespace mrts {

std::vector<Index> Stations::at(MatrixView points) const {
  constexpr Index kPointsAtOnce = 4096;
  std::vector<Index> found(points.rows(), -1);
  parallel_pieces(count() > 0 ? points.rows() : 0, kPointsAtOnce, [&](Index first, Index some) {
    for (Index i = first; i < first + some; ++i)
      found[i] = find_row(places, points.col_block(0, places.cols()), i);
  });
  return found;
}

Index Stations::departures(Index partners) {
  return partners > 0 ? partners + 2 * (1 + std::min(partners, policy::kLaggedPartners)) : 0;
}

Lasting::Lasting(const Covariance& whole) : passing(whole) {
  const double span = whole.frame.time.value_or(TimeAxis()).span;
  for (Index t = 0; t < length(whole.terms); ++t) {
    const double share = -std::expm1(-span / whole.durations[t]);
    variance += (1 - share) * whole.terms[t].variance;
    passing.terms[t].variance *= share;
    passing.durations[t] *= share;
    doubt += passing.terms[t].variance / (1 + span / (2 * passing.durations[t]));
  }
}

Records::Records(const Stations& stations, const Group& data, const std::vector<double>& times)
    : stations_(stations),
      data_(data),
      of_rows_(stations.at(data.sites)),
      entries_(stations.count()) {
  for (Index i = 0; i < data.rows(); ++i) {
    if (of_rows_[i] >= 0)
      entries_[of_rows_[i]].push_back({find_time(times, data.sites(i, data.sites.cols() - 1)), i});
  }
  for (std::vector<Entry>& record : entries_) {
    std::stable_sort(record.begin(), record.end(),
                     [](const Entry& a, const Entry& b) { return a.time < b.time; });
  }
}

double Records::value(Index station, Index time) const {
  const std::vector<Entry>& record = entries_[station];
  const auto found = std::partition_point(record.begin(), record.end(),
                                          [&](const Entry& entry) { return entry.time < time; });
  return found != record.end() && found->time == time ? data_.values(found->row, 0) : kNaN;
}

void Records::departures(Index station, Index time, double predicted, MutableMatrixView row) const {
  const Index partners = stations_.partners.cols();
  const auto partner = [&](Index j) { return static_cast<Index>(stations_.partners(station, j)); };
  Index column = 0;
  for (Index j = 0; j < partners; ++j) row(0, column++) = value(partner(j), time) - predicted;
  for (const Index then : {time - 1, time + 1}) {
    row(0, column++) = value(station, then) - predicted;
    for (Index j = 0; j < std::min(partners, policy::kLaggedPartners); ++j)
      row(0, column++) = value(partner(j), then) - predicted;
  }
}

double Records::correction(Index station, Index time, double predicted) const {
  if (stations_.weights.empty() || time < 0 || !std::isnan(value(station, time))) return 0;
  Matrix row(1, stations_.weights.cols());
  departures(station, time, predicted, row);
  double total = 0;
  for (Index j = 0; j < row.cols(); ++j) {
    if (!std::isnan(row(0, j)))
      total += stations_.weights(station, j) * (row(0, j) - stations_.centres(station, j));
  }
  return total;
}

}  // namespace mrts
