#pragma once

/// Between the three ways to know a row's time: as its own, as its replicate's, and as its last
/// coordinate.

#include <vector>

#include "data/observations.hpp"

namespace mrts {

/// A table in which any times of the rows have become replicates.
class NumberedTimes {
 public:
  /// The matrices of `given` must outlive this object. Collective.
  NumberedTimes(const Sites& given, const Team& team);
  NumberedTimes(const NumberedTimes&) = delete;
  NumberedTimes& operator=(const NumberedTimes&) = delete;

  Sites sites;
  std::vector<double> times;  ///< Of those replicates, on all ranks. Empty if the rows have none.

 private:
  Matrix numbers_;
};

/// The distinct times, in increasing order, of the replicates that have values.
std::vector<double> observed_times(const Observations& data, const std::vector<double>& times);

/// Where `time` is among increasing `times`, or −1.
Index find_time(const std::vector<double>& times, double time);

/// All the values as one replicate, with each row's time as its last coordinate. Collective.
Observations rows_in_time(const Observations& data, const std::vector<double>& times);

}  // namespace mrts
