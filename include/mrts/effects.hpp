#pragma once

/// The values of the effects that FitSummary::effects lists, on the transformed scale.
///
///     const mrts::EffectCurve depth = mrts::effect_curve(model, 0);
///     // The band at depth.at(i, 0) is depth.mean(i, 0) ± 1.96 × depth.sd(i, 0).

#include "mrts/model.hpp"

namespace mrts {

/// Three columns of one length.
struct EffectCurve {
  Matrix at;  ///< Values of the covariate, for a curve; otherwise times, or numbers of replicates.
  Matrix mean;
  Matrix sd;  ///< Of the error of that mean.
};

/// The effect with this number, at a column of values.
///
/// By default those span the data: the range of a covariate, one period, or the fitted times. A
/// curve includes its covariate's part in any interaction, averaged over the other covariates, and
/// is about zero on average over the data unless the mean was known. A slope is the whole
/// coefficient at each time.
///
/// Seasons and interactions may vary over space. They are averaged over it, unless `place` has a
/// row of coordinates.
/// @throws InvalidInput if the model has no such effect, or a value is not finite.
[[nodiscard]] MRTS_API EffectCurve effect_curve(const Model& model, Index effect,
                                                MatrixView at = {}, MatrixView place = {},
                                                const Context& context = {});

}  // namespace mrts
