#pragma once

#include "effects/effects.hpp"
#include "observation/observation_model.hpp"
#include "observation/propagation.hpp"

namespace mrts {

/// Observations as a finished process would have fitted them: transformed, centred, in its order,
/// and with any copies merged. All of it is collective.
class LatentRows {
 public:
  /// `process` and `job` must outlive this object.
  /// @throws InvalidInput if the process cannot take such data.
  LatentRows(const Process& process, const ObservationModel& observation, Observations data,
             const Job& job);

  /// Puts them in order, if the process has not needed that.
  void order();
  /// Gives counts and censored values their pseudo-observations, as the values now stand.
  void settle(Index most_sweeps = Propagation::kMostSweeps);
  /// −2 log L of the values on their own scale, given the `sums` of the settled rows.
  [[nodiscard]] double deviance(const Sums& sums) const;
  [[nodiscard]] Index censored() const { return warped_.censored; }
  [[nodiscard]] HostRows& rows() { return rows_; }

 private:
  [[nodiscard]] bool is_indirect() const {
    return censored() > 0 || rows_.data().groups.front().has_counts();
  }

  const Process& process_;
  const Job& job_;
  Warped warped_;
  HostRows rows_;
  double indirect_deviance_ = 0;
};

}  // namespace mrts
