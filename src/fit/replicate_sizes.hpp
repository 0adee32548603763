#pragma once

/// The size of each replicate, from the mean square of its innovations.

#include "covariance/host_rows.hpp"
#include "fit/specification.hpp"
#include "model/model_impl.hpp"

namespace mrts {

struct Sizes {
  ReplicateScales scales;
  /// The share of the values that are not in a constant replicate. Those tell nothing of the
  /// variance of the others, but lower its estimate by so much.
  double informative_share = 1;
  double log_jacobian = 0;
};

/// Finds them under these parameters. Unless there are covariates or known errors, which replicates
/// have in common, it also brings the rows to one size. The rows are ordered. Collective.
Sizes even_out(const Specification& spec, Parameters parameters, HostRows& rows, const Job& job);

}  // namespace mrts
