#pragma once

/// Terms of Vecchia's likelihood on the CPU: their whitened sums, and the derivatives of those.

#include "covariance/covariance.hpp"
#include "geometry/neighbours.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// Some terms of a group's likelihood, with all they need, ready to be summed for any N.
struct VecchiaTerms {
  std::vector<Index> replicates;
  /// The next three cover the rows of the terms and of their neighbours.
  Matrix points;  ///< In the frame, not yet stretched.
  Matrix relative_variances;
  Matrix columns;  ///< [X F Z], packed.
  Index design_columns = 0;
  std::vector<Index> own;  ///< The row of each term.
  Neighbours neighbours;

  [[nodiscard]] Index size() const { return static_cast<Index>(own.size()); }
  /// The sums of these rows, whitened by N / `variance`.
  [[nodiscard]] GroupSums sums(const Covariance& covariance, double variance) const;
  /// Of a likelihood that has this `sensitivity` to those sums.
  [[nodiscard]] CovarianceDerivatives derivatives(const Covariance& covariance, double variance,
                                                  const CovarianceParameters& parameters,
                                                  const Sensitivity& sensitivity) const;
};

/// The terms under one N.
struct LocatedTerms {
  LocatedTerms(const VecchiaTerms& some, const Covariance& covariance, double variance);

  const VecchiaTerms& terms;
  Kernel kernel;
  Matrix points;
  Matrix targets;  ///< The points of the terms' own rows.
  Matrix errors;
  double unit;  ///< The variance of a whitened row.
};

}  // namespace mrts
