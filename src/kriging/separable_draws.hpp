#pragma once

/// Draws of ξ in time, before any data.
///
/// Each term is a covariance in space times an autoregression. At some *key times* it is drawn by
/// itself at every place, as Vecchia's factor in space times normals that follow that
/// autoregression. That is exact in time, and near places screen far ones well, which in a sum of
/// terms they do not. A row at another time is interpolated between the key times around it. What
/// that leaves is independent from one interval to the next, and is drawn from its dense
/// covariance.

#include <optional>

#include "core/job.hpp"
#include "core/random.hpp"
#include "formulas/matern.hpp"

namespace mrts {

/// A row for each of the located `sites`, and then for each of the `points`. There are none if the
/// rows have so many places and times, and share them so little, that this would take far too long.
std::optional<Matrix> separable_draws(const Kernel& kernel, MatrixView sites, MatrixView points,
                                      Index draws, Random& random, const Job& job);

}  // namespace mrts
