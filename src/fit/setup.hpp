#pragma once

/// The steps of fit() that a fit from streamed or distributed sums shares.

#include "fit/solution.hpp"
#include "observation/observation_model.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// What is known of the data besides their sums.
struct Overview {
  Index rows = 0;
  Index observations = 0;
  Matrix bounds;
  Mean mean = Mean::constant;
  Centre centre;
  double mean_relative_variance = 1;
  bool has_error_sd = false;
  bool has_unequal_errors = false;
  Warp warp = {};
  Index censored = 0;
  double log_jacobian = 0;  ///< Of the warp.
  Matrix covariate_bounds = {};
};

/// Data on the scale of a warp and centred, with what is to be fitted to them.
struct Fitting {
  /// `job` must outlive this object. Collective.
  Fitting(Specification what, Overview known, Observations data, const Warp& warp, const Job& job);

  /// Of the values, or for counts of what they stand for. Collective.
  [[nodiscard]] double variance() const {
    return spec.latent_variance ? *spec.latent_variance : rows.moments().mean_square;
  }

  Specification spec;
  Overview overview;
  HostRows rows;
  /// What the search for effects has found. The rows have the prior that goes with it.
  Design design = {};
  std::vector<EffectSummary> effects = {};
  double interaction_sd = 0;
};

ObservationModel observation_of(const FitOptions& options, const Overview& overview);

/// Of data that have a value, and are not yet centred.
Overview overview_of(const Sites& sites, const FitOptions& options, const Observations& data);
/// Subtracts the mean that `overview` asks for, and notes it there. Counts and censored values get
/// pseudo-observations. Returns any Specification::latent_variance.
std::optional<double> centre_data(Overview& overview, Observations& data);
/// X'X over all observations.
Matrix covariate_moments(const Observations& data);

/// The size of thin-plate basis to build, and its options, for `observations` values and
/// no Matérn terms.
std::pair<Index, BasisOptions> default_basis(const FitOptions& options, Index dimension,
                                             Index observations, Index replicates, Index patterns);
/// The leading functions of `basis` that the options allow.
Basis restrict_basis(const Basis& basis, const FitOptions& options);

Specification specify(const Basis& basis, const FitOptions& options, const Overview& overview,
                      const Frame& frame);

/// @throws InvalidInput if a covariate is constant, or a combination of the others. `gram` is X'X.
void check_covariates(MatrixView gram, const Overview& overview, const Names& names,
                      double observations);

/// The same for the rows of a fit. Collective.
void check_covariates(const Fitting& fitting);

}  // namespace mrts
