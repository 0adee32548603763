#pragma once

#include "../grid.hpp"
#include "../outputs.hpp"
#include "file.hpp"
#include "mrts/model.hpp"

namespace mrts::cli {

/// The axis of so many replicates or times, and where each is along it.
struct TimeLayers {
  Axis axis;
  std::vector<Index> positions;
};

/// If they have `times`, or `labels` that are times, and those are distinct: a true axis, which
/// increases as CF requires. Otherwise 1, 2, 3, …, with the labels.
TimeLayers time_layers(Index count, const std::vector<double>& times,
                       const std::vector<std::string>& labels, bool are_dates);

/// The `outputs` on `grid`, described by the CF conventions.
GridLayout cf_layout(const Model& model, const Grid& grid, const std::optional<Axis>& time,
                     const Outputs& outputs);

}  // namespace mrts::cli
