#pragma once

#include "mrts/matrix.hpp"

namespace mrts {

/// Of a located point: three for space or the sphere, and one for time.
constexpr Index kMostCoordinates = 4;

}  // namespace mrts
