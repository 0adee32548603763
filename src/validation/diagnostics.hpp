#pragma once

/// How well the part of a model that predicts describes its own data, on the transformed scale.
/// Censored rows are left out.

#include "model/model_impl.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// Half the mean squared difference between values, less their covariates' effect, by distance.
struct BinnedVariogram {
  std::vector<double> distances;  ///< In the units of the sites; on the sphere, degrees of chord.
  std::vector<double> empirical;
  std::vector<double> fitted;  ///< What the model expects of the same pairs.
};

/// Of up to some thousands of values, each predicted without itself.
struct LeftOut {
  std::vector<double> predicted;
  std::vector<double> residuals;  ///< Over their sd.
};

class Diagnostics {
 public:
  /// From the rows that a model with a fine-scale term keeps. The model and the job must outlive
  /// this object.
  /// @throws InvalidInput if it keeps none.
  Diagnostics(const Model& model, const Job& job);
  /// From these observations of its replicates.
  Diagnostics(const Model& model, const Sites& sites, MatrixView values, const Job& job);

  [[nodiscard]] BinnedVariogram variogram() const;
  [[nodiscard]] LeftOut leave_one_out() const;

 private:
  Diagnostics(const Model::Impl& model, const Observations& data, const Job& job);
  Diagnostics(const Model::Impl& model, const Conditioned& given, const Observations& data,
              const Job& job);
  // Up to `most` positions of a group, none of them censored.
  [[nodiscard]] std::vector<Index> sample(Index group, Index most) const;
  // Sets of rows that are of one replicate's time, or along a track nearly so.
  [[nodiscard]] std::vector<Group> snapshots(double pairs) const;

  const Model::Impl& model_;
  const Job& job_;
  KrigedField field_;
  Calibration calibration_;
  HostRows rows_;  // In the groups of the field.
};

}  // namespace mrts
