#pragma once

#include "mrts/model.hpp"

namespace mrts {

/// Averages over the observed values.
struct Scores {
  Index count = 0;
  double mae = 0;
  double rmse = 0;
  double crps = 0;            ///< Continuous ranked probability score; lower is better.
  double interval_score = 0;  ///< Width of the 95% interval, plus 40 times any miss.
  double coverage = 0;        ///< Share of values inside that interval.
};

/// Compares a prediction, taken as N(mean, sd_obs²), with `observed`, of the same shape. NaN marks
/// a value to leave out. Under a transform, use Predictive::score.
/// @throws InvalidInput if the shapes differ, a value is infinite, or nothing is observed.
[[nodiscard]] MRTS_API Scores score(const Prediction& prediction, MatrixView observed);

}  // namespace mrts
