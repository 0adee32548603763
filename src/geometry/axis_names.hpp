#pragma once

#include <string_view>

namespace mrts {

enum class AxisKind { other, longitude, latitude, easting, northing, x, y, z, height, depth };

/// What a column of this name measures, as in SITE_LONGITUDE, "X, m", Ylocation or depth_ft.
AxisKind axis_kind(std::string_view name);

constexpr bool is_vertical(AxisKind kind) {
  return kind == AxisKind::z || kind == AxisKind::height || kind == AxisKind::depth;
}

}  // namespace mrts
