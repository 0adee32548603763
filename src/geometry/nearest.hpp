#pragma once

#include "formulas/forest_view.hpp"

namespace mrts {

/// Writes the neighbours of each of `targets` to its column of `lists`, on the calling thread. They
/// are among the first limits[i] points, or among all if there are no `limits`. It is quickest if
/// each target is near the last.
void find_nearest(const ForestView& forest, const Scales& scales, MatrixView targets,
                  const Index* limits, View<Index> lists);

}  // namespace mrts
