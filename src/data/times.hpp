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
  /// @throws InvalidInput if both the rows and the replicates have times.
  NumberedTimes(const Sites& given, std::vector<double> replicate_times, const Team& team);
  NumberedTimes(const NumberedTimes&) = delete;
  NumberedTimes& operator=(const NumberedTimes&) = delete;

  Sites sites;
  std::vector<double> times;  ///< Of the replicates, on all ranks. Empty if they have none.

 private:
  Matrix numbers_;
};

/// @throws InvalidInput unless there are no `times`, or a finite one for each replicate.
void check_times(const std::vector<double>& times, Index replicates);

/// The distinct times, in increasing order, of the replicates that have values.
std::vector<double> observed_times(const Observations& data, const std::vector<double>& times);

/// The median step between two or more increasing times.
double usual_step(const std::vector<double>& times);

/// Where `time` is among increasing `times`, or −1.
Index find_time(const std::vector<double>& times, double time);

/// All the values as one replicate, with each row's time as its last coordinate. Collective.
Observations rows_in_time(const Observations& data, const std::vector<double>& times);

}  // namespace mrts
