#pragma once

#include <string>
#include <vector>

#include "calibration/calibration.hpp"
#include "kriging/exact_weights.hpp"
#include "posterior/stations.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// What is known of rows in time before they are conditioned on.
struct TimeSetting {
  std::vector<double> times;  ///< Those that have values, in increasing order.
  std::vector<double> sizes;  ///< For each, the factor that calibration has on its errors.
  bool stations_may_differ = false;
  bool errors_are_known = false;
  Beta beta = Beta::given;
  /// What longer records have taught, if any. It stands unless these are long enough to learn from.
  const Stations* earlier = nullptr;
  const StationScales* earlier_scales = nullptr;
};

struct LearnedInTime {
  KrigedField field;
  Stations stations = {};
  StationScales scales = {};
  std::vector<std::string> warnings = {};
};

/// Conditions a `process` in time on ordered `rows` that have these `sums`, and learns from the
/// records of their stations. Collective.
LearnedInTime learn_in_time(Process process, const Sums& sums, const HostRows& rows,
                            const TimeSetting& setting, const Job& job);

}  // namespace mrts
