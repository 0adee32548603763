#pragma once

#include "../outputs.hpp"
#include "../targets.hpp"
#include "file.hpp"

namespace mrts::cli {

/// The axis of so many replicates or times, and where each is along it.
struct TimeLayers {
  Axis axis;
  std::vector<Index> positions;
};

/// If they have `times`, or `labels` that are times, and those are distinct: a true axis, which
/// increases as CF requires. Otherwise 1, 2, 3, …, with the labels.
TimeLayers time_layers(Index count, const std::vector<double>& times,
                       const std::vector<std::string>& labels, const Names& names);

/// The `fields` on the grid or the lattice of the `targets`, described by the CF conventions.
/// `unit` is that of the values.
GridLayout cf_layout(const Targets& targets, const std::optional<Axis>& time,
                     const std::vector<Outputs::Field>& fields, const std::string& unit);

}  // namespace mrts::cli
