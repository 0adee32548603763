#pragma once

#include <memory>
#include <vector>

#include "mrts/model.hpp"
#include "posterior/posterior.hpp"

namespace mrts {

/// The one model: a value comes from the field by the observation model, the posterior says what
/// the data tell of that field, and the calibration how large its errors really are.
struct Model::Impl {
  ObservationModel observation;
  SharedPosterior posterior;
  Calibration calibration;
  Index replicates = 0;
  std::vector<double> times;  ///< Of the replicates; empty if they are not known.
  Names names;
  /// A report for the user. No prediction depends on it.
  FitSummary summary;
  /// If its team is not alone, this is one rank's part of the model.
  std::shared_ptr<const Partition> partition = std::make_shared<Partition>();

  [[nodiscard]] const Effects& effects() const { return posterior->at_one_time().effects; }
  /// For each of some times, the first replicate that has it, or Occasion::kNew.
  [[nodiscard]] std::vector<Index> replicates_at(const std::vector<double>& wanted) const;
  /// @throws InvalidInput unless `sites` carries what this model needs, for `columns` replicates.
  void check(const Sites& sites, Index columns) const;
};

/// The model of these parts, with every field of its summary that repeats them filled in.
Model make_model(Model::Impl parts);

/// Writes the mean and the coefficients of these `effects`, whose variances have this `widening`.
void describe_trend(const Effects& effects, double widening, FitSummary& summary);

bool has_covariates_for_categories(const Names& names);

}  // namespace mrts
