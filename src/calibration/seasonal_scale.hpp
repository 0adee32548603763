#pragma once

#include <vector>

#include "mrts/matrix.hpp"
#include "records/record.hpp"

namespace mrts {

/// A periodic factor on the sd, for times that have no values to be measured by. Its logarithm is a
/// sum of waves, and its mean square is 1.
struct SeasonalScale {
  std::vector<double> periods = {};  ///< Of the waves. Empty if the factor is 1.
  Matrix coefficients = {};          ///< Of a constant, and of each one's cosine and sine.
  /// Those that have sizes of their own instead, in increasing order. A track has none.
  std::vector<double> measured_times = {};

  [[nodiscard]] double at(double time) const;
  /// The least and the greatest factor. Empty if it is 1.
  [[nodiscard]] std::vector<double> extremes() const;

  [[nodiscard]] Record to_record() const;
  static SeasonalScale from_record(const Record& record);
};

/// From the mean square of the anomalies at each of some increasing `times`, for seasons of these
/// periods. It is 1 unless they clearly call for more.
SeasonalScale fit_seasonal_scale(const std::vector<double>& seasons,
                                 const std::vector<double>& times, MatrixView mean_squares);

}  // namespace mrts
