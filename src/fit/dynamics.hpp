#pragma once

/// The model in time is the default fit again, to all the values as one replicate whose rows have
/// their time as a last coordinate. So it runs wherever that does. All of this is collective.

#include <memory>
#include <optional>

#include "fit/setup.hpp"
#include "posterior/space_time.hpp"

namespace mrts {

/// Whether the data's times have too few values each to be fitted as replicates.
bool is_track(const Observations& data);

/// A field in time, as it was fitted.
struct FitInTime {
  Specification spec;
  Overview overview;
  Solution solution;  ///< With the scales of its stations.
  std::shared_ptr<const SpaceTimePosterior> posterior;
};

/// Data on their own scale, put in time.
class TimeFitting {
 public:
  /// None unless the options seek dynamics and the data have two times. Adds to the `warnings` if
  /// something else rules them out.
  /// @throws InvalidInput if they must have dynamics, and cannot.
  static std::optional<TimeFitting> of(const Specification& spec, const Overview& overview,
                                       const Observations& data,
                                       std::vector<std::string>& warnings);

  /// All the values as if they were of one time.
  [[nodiscard]] Observations pooled() const;
  /// Beside a fit of independent replicates that have these `sizes`. None unless it shows dynamics,
  /// and has an AIC below `rival`.
  [[nodiscard]] std::optional<FitInTime> beside(const Warp& warp, const Sizes& sizes, double rival,
                                                FitSummary& summary, const Job& job) &&;
  /// For a track, which has no such fit.
  [[nodiscard]] FitInTime alone(const Warp& warp, FitSummary& summary, PhaseTimer& timer,
                                const Job& job) &&;

 private:
  TimeFitting(Specification spec, Overview overview, const Observations& data,
              std::vector<double> observed);
  FitInTime finish(Fitting& fitting, Solution solution, const Sizes& sizes, FitSummary& summary,
                   const Job& job) const;

  Specification spec_;
  Overview overview_;
  bool stations_may_differ_;
  std::vector<double> times_;     // Of the replicates.
  std::vector<double> observed_;  // Those that have values, in increasing order.
  Observations rows_;
};

}  // namespace mrts
