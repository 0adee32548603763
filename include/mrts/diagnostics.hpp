#pragma once

/// Numbers by which to choose a model, and to check one.

#include <optional>

#include "mrts/model.hpp"

namespace mrts {

/// The defaults are gstat's.
struct VariogramOptions {
  /// The greatest distance. Unset, a third of the diagonal of the sites' box.
  std::optional<double> cutoff = {};
  Index bins = 15;  ///< Of equal width, in each direction.
  /// In degrees clockwise from north, which is the second coordinate. Empty, all pairs are pooled.
  std::vector<double> directions = {};
  /// How far a pair may be from a direction, in degrees. Unset, 90 over their number.
  std::optional<double> tolerance = {};
  bool sphere = false;  ///< As BasisOptions::sphere. With a model, it is the model's.
};

/// Each list has an entry for each bin that holds a pair, by direction and then by distance.
struct EmpiricalVariogram {
  std::vector<double> direction;  ///< NaN if all are pooled.
  /// The mean over the pairs, in the units of the sites; on the sphere, in km of the chord.
  std::vector<double> distance;
  std::vector<Index> pairs;
  std::vector<double> semivariance;  ///< Half the mean squared difference.
  std::vector<double> fitted;        ///< What a model expects of the same pairs; NaN without one.
  std::vector<std::string> warnings;
};

/// Of the values, less the least-squares effect of any covariates. A pair is of one replicate or
/// time, and censored values are left out. Beyond about 5,000 sites or 100 replicates it is of
/// a sample, with a warning.
/// @throws InvalidInput if there is no pair.
[[nodiscard]] MRTS_API EmpiricalVariogram empirical_variogram(const Sites& sites, MatrixView values,
                                                              const VariogramOptions& options = {},
                                                              const Context& context = {});
/// The same as a model sees these observations of its replicates: after its transform, less its own
/// effect of the covariates, and with replicates of unequal size brought to one scale.
[[nodiscard]] MRTS_API EmpiricalVariogram empirical_variogram(const Model& model,
                                                              const Sites& sites, MatrixView values,
                                                              const VariogramOptions& options = {},
                                                              const Context& context = {});

/// p × p, of the coefficients of the covariates. Its diagonal has their squared standard errors.
[[nodiscard]] MRTS_API Matrix coefficient_covariance(const Model& model);

/// Each matrix is shaped like the values, with NaN at a gap.
struct LeftOut {
  Matrix mean;  ///< Of each value, given the others.
  Matrix sd_obs;
  /// The residual over its sd, both after the transform: standard normal, if the model is right.
  /// NaN for a censored value.
  Matrix standardised;
};

/// Predicts each of these observations of a model's replicates from the rest. The coefficients and
/// the weights are estimated without it, while the covariance and the transform stay as they were
/// fitted. Rows that the fit takes for copies of each other are left out together.
/// @throws InvalidInput if the data do not suit the model, or it fits them exactly.
[[nodiscard]] MRTS_API LeftOut leave_one_out(const Model& model, const Sites& sites,
                                             MatrixView values, const Context& context = {});

}  // namespace mrts
