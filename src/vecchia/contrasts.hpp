#pragma once

#include <cmath>

#include "backend/sums.hpp"
#include "backend/terms.hpp"
#include "covariance/covariance.hpp"

namespace mrts {

/// Of some rows, each given its neighbours and what the other rows tell of β and the weights.
struct Residuals {
  Matrix values;     ///< A column for each replicate.
  Matrix variances;  ///< One column.

  [[nodiscard]] double standardised(Index row, Index column) const {
    return values(row, column) / std::sqrt(variances(row, 0));
  }
};

/// The row [X F Z] of each term, less what its neighbours predict. A source keeps these to itself;
/// this is for the few passes that look at rows one by one, and runs on the CPU.
class Contrasts {
 public:
  Contrasts(const VecchiaTerms& terms, const Covariance& covariance);

  /// Of terms of the likelihood, whitened by N/v.
  [[nodiscard]] GroupSums sums() const;
  /// Given the posterior of (β, w), from rows that include these: its mean for each replicate, and
  /// a factor of its covariance.
  [[nodiscard]] Residuals residuals(MatrixView coefficients, MatrixView error_factor) const;

 private:
  std::vector<Index> replicates_;
  Index design_columns_;
  double unit_;
  Matrix rows_;  // Packed.
  Matrix variances_;
};

}  // namespace mrts
