#pragma once

/// The lines of a model's summary that tell of its curves, seasons and other such effects.

#include "mrts/model.hpp"
#include "report.hpp"

namespace mrts::cli {

/// Whether a covariate has a curve, of which its coefficient is only the linear part.
bool is_smooth(const FitSummary& summary, Index covariate);
/// Whether the data gave an effect next to nothing to do.
bool has_shrunk_away(const EffectSummary& effect, const FitSummary& summary);

void describe_effects(const Model& model, Report& report);

}  // namespace mrts::cli
