#pragma once

#include "model/posterior.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// What was observed at each distinct site, which is all that the data say about ξ there.
struct SiteAverages {
  Matrix sites;      ///< Distinct and sorted.
  Matrix counts;     ///< Observations per replicate at each.
  Matrix anomalies;  ///< Their average z − μ, a column per replicate.
};

/// Coefficients here are those of the basis's working functions.
struct Model::Impl {
  Basis basis;
  FitSummary summary;
  Names names;
  Matrix covariance_factor;  ///< A, with M = AA'.
  Posterior weights;
  SiteAverages observed;  ///< Empty unless σ_ξ² > 0.

  /// σ_ξ².
  [[nodiscard]] double fine_variance() const { return summary.variance - summary.noise_variance; }
  /// Sets `weights` and `observed` from data and their sums.
  void observe(const Observations& data, const Sums& sums);
};

/// @throws InvalidInput unless `sites` carries what a model with this summary needs.
void check_sites_for_model(const Sites& sites, const Model::Impl& model, Index replicates);

}  // namespace mrts
