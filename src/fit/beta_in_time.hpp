#pragma once

/// The same rows give β twice. Independent replicates learn it from differences between places,
/// which is what a new place needs. A field in time learns it mostly from changes within each
/// place's record, wherever the covariate has any.

#include <optional>
#include <string>

#include "fit/solution.hpp"

namespace mrts {

/// A warning if places are revisited, and the two clearly differ. The independent solution still
/// has its own error of β.
std::optional<std::string> compare_betas(const Solution& independent, const Effects& in_time,
                                         const Cadence& cadence);

/// Independent replicates take what lasts for fresh evidence at every time. This adds the error of
/// β in time, which knows better, to theirs.
void add_error_of_beta(const Effects& in_time, Solution& independent);

}  // namespace mrts
