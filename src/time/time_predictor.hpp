#pragma once

#include <optional>
#include <vector>

#include "predict/predictor.hpp"
#include "time/timeline.hpp"

namespace mrts {

/// Predictions from a timeline, on the transformed scale.
///
/// At a station, what lasts is known: the rows are kriged less their offsets, under the covariance
/// of what passes. Anywhere else they are kriged as they are, under the whole covariance.
class TimePredictor {
 public:
  /// A row of some points at a time, and the column of the result that it is for.
  struct Target {
    Index row = 0;
    Index column = 0;
    double time = 0;
  };
  /// So many are best passed at a time.
  static constexpr Index kTargetsAtOnce = 1 << 16;

  /// For any of `points`, which are in the rank's region. The arguments must outlive this object.
  TimePredictor(const Timeline& timeline, const Sites& points, const Job& job);

  /// Writes their entries of `result`.
  void predict(const std::vector<Target>& targets, Prediction& result);

 private:
  // Each is made when it is first needed.
  const Predictor& anywhere();
  const Predictor& at_stations();

  const Timeline& timeline_;
  const Model::Impl& field_;
  const Sites& points_;
  const Job& job_;
  Matrix some_points_;  // With a time, to prepare the functions for.
  std::optional<Predictor> anywhere_;
  std::optional<Records> records_;
  Parameters passing_;
  double doubt_ = 0;  // As in Lasting.
  SharedGroups anomalies_;
  std::optional<Predictor> at_stations_;
};

}  // namespace mrts
