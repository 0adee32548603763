#include "geometry/lon_lat.hpp"

#include <algorithm>
#include <cctype>

#include "core/views.hpp"
#include "geometry/axis_names.hpp"
#include "geometry/frame.hpp"

namespace mrts {
namespace {

bool starts_with(const std::string& name, std::string_view start) {
  return name.size() >= start.size() &&
         std::equal(start.begin(), start.end(), name.begin(),
                    [](char a, unsigned char b) { return a == std::tolower(b); });
}

}  // namespace

bool names_longitude(const std::string& name) {
  return starts_with(name, "lon") || starts_with(name, "lng") ||
         axis_kind(name) == AxisKind::longitude;
}

bool names_latitude(const std::string& name) {
  return starts_with(name, "lat") || axis_kind(name) == AxisKind::latitude;
}

std::optional<Index> longitude_axis(const std::vector<std::string>& names) {
  for (Index lon = 0; lon < 2 && names.size() == 2; ++lon) {
    if (names_longitude(names[lon]) && names_latitude(names[1 - lon])) return lon;
  }
  return std::nullopt;
}

std::optional<std::string> flat_lon_lat_warning(const std::vector<std::string>& names,
                                                MatrixView sites) {
  // A continent is still a fair flat map; a third of the way round the globe is not.
  constexpr double kWidestDegrees = 120;
  if (!longitude_axis(names) || sites.empty()) return std::nullopt;
  const Index lon = *longitude_axis(names);
  if (max_abs(sites.col_block(1 - lon, 1)) > 90)
    return "some latitudes are beyond ±90°; check that the columns are not swapped";

  std::vector<double> longitudes = to_vector(sites.col_block(lon, 1));
  std::sort(longitudes.begin(), longitudes.end());
  const double span = longitudes.back() - longitudes.front();
  double widest_gap = 0;
  for (std::size_t i = 1; i < longitudes.size(); ++i)
    widest_gap = std::max(widest_gap, longitudes[i] - longitudes[i - 1]);
  const std::string remedy = ", but are treated as flat; use the sphere (--sphere)";
  if (360 - widest_gap < std::min(span, 2 * kWidestDegrees))
    return "the sites lie on both sides of the date line, or of where longitude wraps" + remedy;
  const Matrix box = bounding_box(sites);
  if (span > kWidestDegrees || box(1, 1 - lon) - box(0, 1 - lon) > kWidestDegrees)
    return "the sites span much of the globe" + remedy;
  return std::nullopt;
}

}  // namespace mrts
