#pragma once

#include <limits>

namespace mrts {

constexpr double kPi = 3.14159265358979323846;
constexpr double kDegree = kPi / 180;  ///< In radians.
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

}  // namespace mrts
