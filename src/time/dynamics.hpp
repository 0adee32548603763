#pragma once

/// The model in time is the default fit again, to all the values as one replicate whose rows have
/// their time as a last coordinate. So it runs wherever that does. All of this is collective.

#include <optional>

#include "fit/setup.hpp"
#include "time/timeline.hpp"

namespace mrts {

/// Whether the data's times have too few values each to be fitted as replicates.
bool is_track(const Observations& data);

/// Data on their own scale, put in time.
class TimeFitting {
 public:
  /// None unless the options seek dynamics and the data have two times.
  /// @throws InvalidInput if they must have dynamics, and cannot.
  static std::optional<TimeFitting> of(const Specification& spec, const Overview& overview,
                                       const Observations& data);

  /// All the values as if they were of one time.
  [[nodiscard]] Observations pooled() const;

  /// Gives dynamics to the model of the same data as independent replicates, which has these
  /// `sums`, if they show.
  [[nodiscard]] Model add_to(const Model& independent, const Sums& sums, const Job& job) &&;
  /// For a track, which has no such model. `summary` has what is known so far.
  [[nodiscard]] Model alone(const Warp& warp, FitSummary summary, PhaseTimer& timer,
                            const Job& job) &&;

 private:
  TimeFitting(Specification spec, Overview overview, const Observations& data,
              std::vector<double> observed);

  // Null unless it shows dynamics, and has an AIC below `rival`. It uses up this object.
  std::shared_ptr<Timeline> timeline_for(Model::Impl& model, double rival, PhaseTimer& timer,
                                         const Job& job);

  Specification spec_;
  Overview overview_;
  std::vector<double> times_;     // Of the replicates.
  std::vector<double> observed_;  // As in Timeline.
  Observations rows_;
};

}  // namespace mrts
