#pragma once

/// An innovation is what the earlier rows leave of a value, over the sd that the model gives it.
/// They are independent, so whatever makes their variance differ can be found by regression.

#include "covariance/contrasts.hpp"
#include "covariance/host_rows.hpp"
#include "fit/specification.hpp"
#include "model/model_impl.hpp"

namespace mrts {

/// What each replicate's values are on the whole.
struct Levels {
  /// Collective.
  explicit Levels(const Observations& data);

  Matrix counts;  ///< Of values that are not censored.
  Matrix means;
  std::vector<bool> is_constant;
};

/// Of some rows of a group, in its replicates that are not constant.
struct Innovations {
  std::vector<Index> replicates;
  Matrix sites;
  Matrix squares;    ///< A column for each replicate.
  Matrix variances;  ///< Under the model, without known errors and those of stand-ins.
  Matrix shares;     ///< Of those in the whole variances.
};

/// For a sample of the ordered rows in up to `most_groups`, with this share of widely spaced ones.
/// Collective.
std::vector<Innovations> find_innovations(const Specification& spec, const Parameters& parameters,
                                          const HostRows& rows, const Levels& levels,
                                          Index most_groups, double coarse_share);

/// The `residuals` of `some` rows with errors of this size, over their sd under the scales.
Matrix standardise(const Residuals& residuals, const Group& some, double error,
                   const ReplicateScales& scales, const LocalScale& local, const Job& job);

}  // namespace mrts
