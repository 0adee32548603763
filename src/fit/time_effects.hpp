#pragma once

/// The choice of seasons, a trend, and the levels and slopes of each time.
///
/// Each of Vecchia's contrasts keeps a little of what all places or all times share, and counts it
/// as new evidence. So by that likelihood a field with a long memory seems to have such effects.
/// They are judged instead with the exact covariance of the contrasts, on the records of a few
/// places.

#include "fit/search.hpp"
#include "fit/selection.hpp"
#include "fit/setup.hpp"

namespace mrts {

/// Blocks with their ratios, as in Ridge.
struct WeightedBlocks {
  std::vector<Block> blocks;
  std::vector<double> ratios;
};

/// Those that the rows in time call for under a `process`, beside some `others`. Each effect
/// must gain the `price`. Collective.
WeightedBlocks choose_time_effects(const Fitting& fitting, const Process& process,
                                   const Candidates& candidates, const std::vector<Block>& others,
                                   double price, EffectStage stage, const Job& job);

}  // namespace mrts
