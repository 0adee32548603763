#pragma once

#include "core/job.hpp"
#include "covariance/covariance.hpp"
#include "data/observations.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// What an estimator decides. Coefficients are those of the basis's working functions.
struct Parameters {
  Basis basis;
  Covariance covariance;
  Matrix factor;  ///< A, with M = AA'.
  /// A factor of the error that estimating M adds to the weights. It may have no columns.
  Matrix estimation_spread;
  /// Whether sd includes the error of β; the paper's plug-in sd does not.
  bool counts_beta_error = false;
};

/// One group of replicates, conditioned on its data.
struct Conditioned {
  /// Without rows unless the noise is part of the field, when prediction needs the data again. They
  /// are then in maximin order.
  Group data;
  Matrix coefficients;  ///< (β, wₜ), a column per replicate.
  Matrix spread;        ///< A factor of their covariance.
};

struct Model::Impl {
  Parameters parameters;
  FitSummary summary;
  Names names;
  Centre centre;
  double mean_relative_variance = 1;  ///< Of the error, where prediction is not told.
  std::vector<std::shared_ptr<const Conditioned>> groups;

  [[nodiscard]] Index covariates() const { return centre.covariates.cols(); }
  [[nodiscard]] Index replicates() const;
  /// @throws InvalidInput unless `sites` carries what this model needs, for `columns` replicates.
  void check(const Sites& sites, Index columns) const;
};

/// Fills in the parts of a summary that repeat the parameters.
void describe_parameters(const Parameters& parameters, FitSummary& summary);

/// The sums of `groups` under some noise, on the device that the job asks for.
Sums sums_for(const Basis& basis, const std::vector<Group>& groups, MatrixView sites,
              const Covariance& covariance, const Job& job, FitSummary* summary = nullptr);

/// Conditions each group on its data. `sums` are theirs under `parameters`; `groups` may be empty
/// if the noise is no part of the field.
std::vector<std::shared_ptr<const Conditioned>> condition_groups(const Parameters& parameters,
                                                                 const Sums& sums,
                                                                 const std::vector<Group>& groups);

}  // namespace mrts
