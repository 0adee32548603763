#pragma once

#include <functional>

#include "kriging/effect_fields.hpp"
#include "kriging/predictor.hpp"

namespace mrts {

/// Turns the conditional means of a point, one for each draw, into its draws.
using DrawStep = std::function<void(Index point, double sd, MutableMatrixView means)>;

/// Draws ξ's error point by point in this `order`, each given the sites and the earlier points
/// around it. At the sites it is minus the error of the `effects`, which the data leave to ξ.
/// Each point's draws include independent `noise` of that variance, if it is not empty.
Matrix draw_in_sequence(const KrigedPoints& at, const EffectFields& effects,
                        const std::vector<Index>& order, MatrixView noise, const DrawStep& step,
                        const Job& job);

/// The same in maximin order and without noise, from the counted normals of a `seed`. A GPU can do
/// that too, and gives the same draws. The `effects` are those of these `coefficients`.
Matrix draw_from_seed(const KrigedPoints& at, const EffectFields& effects, MatrixView coefficients,
                      std::uint64_t seed, const Job& job);

}  // namespace mrts
