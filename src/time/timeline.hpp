#pragma once

#include <memory>
#include <vector>

#include "model/model_impl.hpp"
#include "time/stations.hpp"
#include "time/times.hpp"

namespace mrts {

/// A model's second description of its data, in which the times depend on each other.
struct Timeline {
  /// Of one replicate, whose points have their time as a last coordinate.
  std::shared_ptr<const Model::Impl> field;
  std::vector<double> times;  ///< Those that have values, in increasing order.
  Matrix sizes = {};          ///< For each, a factor on the errors. Empty if all are 1.
  bool smooths = true;        ///< As FitSummary::smooths_in_time.
  Stations stations = {};

  /// Whether it is to predict at `time`, in place of the replicate of that time.
  [[nodiscard]] bool serves(double time) const { return smooths || find_time(times, time) < 0; }
  [[nodiscard]] double size_at(double time) const {
    const Index found = sizes.empty() ? -1 : find_time(times, time);
    return found < 0 ? 1 : sizes(found, 0);
  }
};

}  // namespace mrts
