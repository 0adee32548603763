#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// A warning if sites that are held out in these `folds` lie much nearer to the others than the
/// points of a map lie to any, as on survey lines and in clusters. A fold of −1 is none.
std::optional<std::string> flattering_folds_warning(MatrixView sites, bool on_sphere,
                                                    const std::vector<Index>& folds);

}  // namespace mrts
