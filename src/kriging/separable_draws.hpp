#pragma once

/// Draws of ξ in time, before any data.
///
/// Each term is a covariance in space times an autoregression. At some *key times* it is drawn by
/// itself, as Vecchia's factor in space times normals that follow that
/// autoregression. That is exact in time, and near places screen far ones well, which in a sum of
/// terms they do not. A row at another time is interpolated between the key times around it. What
/// that leaves is independent from one interval to the next, and is drawn from its dense
/// covariance.

#include "core/job.hpp"
#include "core/random.hpp"
#include "formulas/kernel.hpp"

namespace mrts {

/// Draws with mean zero and the `kernel`'s covariance: a column for each, with a row for each of
/// the `sites` and then of the `points`. Both are located. The covariance is right to well within
/// the variance `resolution`.
Matrix separable_draws(const Kernel& kernel, MatrixView sites, MatrixView points, double resolution,
                       Index draws, Random& random, const Job& job);

}  // namespace mrts
