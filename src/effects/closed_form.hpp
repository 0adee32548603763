#pragma once

/// Maximum likelihood for complete data (Theorem 2), for every K from one factorisation.
///
/// With G = LL' and Y = L⁻¹B, the eigenpairs (d, P) of YY'/T give d̂ = max(d − v, 0) and
/// M̂ = L⁻ᵀP diag(d̂) P'L⁻¹. The bases are nested, so a smaller K takes the first rows of Y.

#include "backend/sums.hpp"
#include "core/job.hpp"
#include "effects/estimate.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {

/// The free parameters in v and in a k × k matrix M of rank at most `replicates`.
double parameter_count(Index k, Index replicates);

/// What the theorem needs to know of the data besides the d's.
struct Totals {
  double rows = 0;
  double trace = 0;           ///< tr S.
  double least_variance = 0;  ///< The known σ_ε², or 0.

  /// A part of the trace no larger than this is rounding.
  [[nodiscard]] double rounding() const;
  /// The estimate of v: zero if the basis fits exactly.
  [[nodiscard]] double variance(const std::vector<double>& d) const;
  /// P √d̂, without its columns of zeros.
  [[nodiscard]] Matrix root(const Eigenpairs& moments, double variance) const;
};

/// The estimate with the least AIC, from one group without covariates.
Estimate estimate_in_closed_form(const GroupSums& sums, SizeRange sizes, double least_variance,
                                 const Job& job);

}  // namespace mrts
