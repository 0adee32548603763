#pragma once

#include "backend/sums.hpp"
#include "core/job.hpp"
#include "effects/estimate.hpp"

namespace mrts {

/// How far iterations are taken: a few steps on a few K, for an M that is only to be compared or
/// averaged with another, or to the maximum.
enum class Effort { rough, final };

/// The paper's estimator: M unstructured, by maximum likelihood, with K by AIC. Complete data
/// without covariates have a closed form, and every K is tried. Otherwise each K needs EM, so the
/// search climbs in geometric steps and then narrows in.
Estimate estimate_unstructured(const Sums& sums, SizeRange sizes, double least_variance,
                               Effort effort, const Job& job);

/// The largest K that is tried by default, for replicates of about `rows` values.
Index default_largest_size(Index rows, Index replicates);

/// The size after `k` in a search that grows by about a third each time.
Index next_size(Index k, Index last);

}  // namespace mrts
