#pragma once

/// The sizes of replicates and the local scale, from the innovations of a sample of the rows: what
/// the earlier rows leave of each, over the sd that a stationary model gives it. Those are
/// independent, so this is a regression, and both are shrunk towards a constant by its likelihood.

#include "covariance/host_rows.hpp"
#include "fit/specification.hpp"
#include "model/model_impl.hpp"

namespace mrts {

struct Scaled {
  ReplicateScales replicates;
  bool has_changed = false;  ///< Whether those or the local scale vary.
  /// The share of the values that are not in a constant replicate. Those tell nothing of the
  /// variance of the others, but lower its estimate by so much.
  double informative_share = 1;
  double log_jacobian = 0;
};

/// Whether the options and the data leave any to be found.
bool seeks_scales(const Specification& spec, const Observations& data);
/// Finds them under these parameters, and divides the rows by them. The rows are ordered.
/// Collective.
Scaled even_out(const Specification& spec, Parameters parameters, HostRows& rows, const Job& job);

}  // namespace mrts
