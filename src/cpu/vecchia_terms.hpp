#pragma once

/// Terms of Vecchia's likelihood on the CPU: their whitened sums, and the derivatives of those.

#include "backend/source.hpp"
#include "backend/terms.hpp"

namespace mrts {

/// Backend::source.
std::unique_ptr<SumSource> host_source(SharedTerms groups);

/// The terms under one N.
struct LocatedTerms {
  LocatedTerms(const VecchiaTerms& some, const Covariance& covariance, double variance);

  const VecchiaTerms& terms;
  Kernel kernel;
  Matrix points;
  Matrix targets;        ///< The points of the terms' own rows.
  Matrix scaled_errors;  ///< Without the added variances.
  Matrix errors;
  double unit;  ///< The variance of a whitened row.
};

}  // namespace mrts
