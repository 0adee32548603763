#pragma once

/// Maximum likelihood for unstructured M where there are gaps or covariates.
///
/// Imagined observations top every replicate up to one common Gram matrix. The E step takes the
/// expectation of the complete sums, and the M step is Theorem 2, so that M̂ reaches its low rank
/// exactly and in few steps. β is refitted before every E step, and SQUAREM extrapolates.

#include "backend/sums.hpp"
#include "core/job.hpp"
#include "effects/estimate.hpp"

namespace mrts {

/// Uses all the functions of `sums`. Stops when −2 log L falls by less than `tolerance`; it never
/// rises.
Estimate estimate_by_em(const Sums& sums, double least_variance, double tolerance, const Job& job);

/// Four steps of it and one extrapolation: near the maximum, unless most values are missing.
Estimate estimate_by_one_leap(const Sums& sums, double least_variance);

}  // namespace mrts
