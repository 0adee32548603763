#include "geometry/lon_lat.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>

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

template <class Test>
std::optional<Index> first_named(const std::vector<std::string>& names, const Test& test) {
  const auto found = std::find_if(names.begin(), names.end(), test);
  return found == names.end() ? std::nullopt : std::optional(found - names.begin());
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

bool is_geographic(const std::string& crs) {
  return starts_with(crs, "geogc") || starts_with(crs, "ogc:crs") ||
         starts_with(crs, "+proj=longlat") || crs == "4326" ||
         (starts_with(crs, "epsg:4") && crs.size() == 9);
}

bool could_be_degrees(MatrixView box, Index east, Index north) {
  return max_abs(box.col_block(east, 1)) <= kDegreesPerTurn + 1 &&
         max_abs(box.col_block(north, 1)) <= kDegreesPerTurn / 4 + 1;
}

bool names_degrees(const Names& names, Index east, Index north) {
  const std::vector<std::string>& axes = names.coordinates;
  return (!axes.empty() && names_longitude(axes[east]) && names_latitude(axes[north])) ||
         (!names.coordinate_units.empty() && names.coordinate_units[east] == "degrees_east");
}

MapAxes map_axes(const Names& names, bool on_sphere, MatrixView box) {
  MapAxes axes{0, 1, on_sphere, names.crs};
  if (!on_sphere && box.cols() > 1) {
    const auto of_kind = [&](AxisKind a, AxisKind b) {
      return first_named(names.coordinates, [&](const std::string& name) {
        return axis_kind(name) == a || axis_kind(name) == b;
      });
    };
    std::optional<Index> across = first_named(names.coordinates, names_longitude);
    std::optional<Index> up = first_named(names.coordinates, names_latitude);
    if (!across || !up) {
      across = of_kind(AxisKind::easting, AxisKind::x);
      up = of_kind(AxisKind::northing, AxisKind::y);
    }
    if (across && up) std::tie(axes.east, axes.north) = std::pair(*across, *up);
    axes.has_longitudes =
        (names_degrees(names, axes.east, axes.north) || is_geographic(names.crs)) &&
        could_be_degrees(box, axes.east, axes.north);
  }
  if (axes.has_longitudes && axes.crs.empty()) axes.crs = kWgs84;
  return axes;
}

double turns_from(double other, double longitude) {
  return std::round((longitude - other) / kDegreesPerTurn);
}

void wrap_around(double middle, MutableMatrixView longitudes) {
  for (Index i = 0; i < longitudes.rows(); ++i) {
    const double turns = (longitudes(i, 0) - middle) / kDegreesPerTurn;
    if (std::abs(turns) > 0.5 && std::abs(turns) < 2)
      longitudes(i, 0) -= kDegreesPerTurn * std::round(turns);
  }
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
