#pragma once

#include "observation/transforming.hpp"
#include "records/record.hpp"

namespace mrts {

/// How a value comes from the field η. It is the warp's inverse of η + ε, and may then be censored;
/// or that inverse is the chance or the rate of a count.
struct ObservationModel {
  Warp warp = {};
  /// Whether the relative variances of ε are squared standard errors, on the data's scale.
  bool has_error_sd = false;
  double mean_relative_variance = 1;  ///< For a new observation whose own is not given.
  bool has_supplied_mean = false;
  Family family = Family::normal;
  Interval limits = kAnyValue;  ///< The caller's.

  /// The same, with ends that suit these other `data` too. Collective.
  [[nodiscard]] ObservationModel covering(const Observations& data) const;
  /// Puts `data` on the scale of η, or gives their counts their law. Collective.
  Warped transform(Observations& data) const;
  [[nodiscard]] CountLaw law() const { return {family, warp.kind(), warp.shift()}; }
  /// On that scale, the relative variance of an observation of this `mean` that has the `given`
  /// one.
  [[nodiscard]] double relative_variance(double given, double mean) const;

  [[nodiscard]] Record to_record() const;
  static ObservationModel from_record(const Record& record);
};

}  // namespace mrts
