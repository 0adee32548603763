#pragma once

/// An innovation is what the earlier rows leave of a value, over the sd that the model gives it.
/// A censored value has a randomised one, since its pseudo-observation is not data.
/// They are independent, so whatever makes their variance differ can be found by regression.

#include "effects/effects.hpp"
#include "vecchia/contrasts.hpp"
#include "vecchia/host_rows.hpp"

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
  Matrix variances;  ///< Under the model, without known errors.
  Matrix shares;     ///< Of those in the whole variances.
};

/// For a sample of the ordered rows in up to `most_groups`, with this share of widely spaced ones.
/// `known_error` is σ_ε² if that is given, and otherwise zero. Collective.
std::vector<Innovations> find_innovations(const Process& process, double known_error,
                                          const HostRows& rows, const Levels& levels,
                                          Index most_groups, double coarse_share);

}  // namespace mrts
