#pragma once

/// What effects leave of rows in time, as series.

#include "fit/specification.hpp"

namespace mrts {

/// Of the values less what has been `fitted`, and less the mean of each place that has a long
/// record.
struct AnomalySeries {
  /// For `data` of one group, in time, whose field has about this `variance`. Collective.
  AnomalySeries(const Specification& spec, const Observations& data, MatrixView fitted,
                double variance);

  /// Those that have values. The others have an entry for each.
  std::vector<double> times;
  std::vector<double> means;
  std::vector<double> mean_squares;
};

struct Trend {
  double slope = 0;
  double gain = 0;  ///< In −2 log L.
};

/// Of the means, as an autoregression with noise whose parameters are fitted with the trend and
/// without it. A covariance that was fitted without it has taken it for a long memory.
Trend trend_of(const AnomalySeries& series);

}  // namespace mrts
