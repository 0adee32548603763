#include "posterior/stations.hpp"

#include <algorithm>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"

namespace mrts {

Index Stations::departures(Index partners) {
  return partners > 0 ? partners + 2 * (1 + std::min(partners, policy::kLaggedPartners)) : 0;
}

Record Stations::to_record() const {
  Record record;
  record.set("places", places).set("noise", noise).set("may_differ", Index{may_differ});
  if (reach > 0) record.set("reach", reach);
  if (!weights.empty())
    record.set("partners", partners).set("centres", centres).set("weights", weights);
  return record;
}

Stations Stations::from_record(const Record& record, Index dimension) {
  Stations stations{record.matrix("places", Record::kAny, dimension)};
  const Index n = stations.count();
  stations.noise = record.matrix_within("noise", n, 1, 0, kInfinity);
  stations.may_differ = record.flag("may_differ");
  if (record.has("reach")) stations.reach = record.positive("reach");
  if (!record.has("partners")) return stations;
  stations.partners = record.matrix_within("partners", n, Record::kAny, 0, static_cast<double>(n));
  stations.centres = record.matrix("centres", n, departures(stations.partners.cols()));
  stations.weights = record.matrix("weights", n, stations.centres.cols());
  return stations;
}

Records::Records(const Stations& stations, const Group& data, const std::vector<double>& times)
    : stations_(stations),
      data_(data),
      of_rows_(find_rows(stations.places, data.sites)),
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

Index Records::row_at(Index station, Index time) const {
  const std::vector<Entry>& record = entries_[station];
  const auto found = std::partition_point(record.begin(), record.end(),
                                          [&](const Entry& entry) { return entry.time < time; });
  return found != record.end() && found->time == time ? found->row : -1;
}

double Records::value(Index station, Index time) const {
  const Index row = row_at(station, time);
  if (row < 0 || (data_.added_variance.cols() > 0 && data_.added_variance(row, 0) > 0)) return kNaN;
  return data_.values(row, 0);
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
  if (stations_.weights.empty() || time < 0 || row_at(station, time) >= 0) return 0;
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
