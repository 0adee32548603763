#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mrts/maps.hpp"

namespace mrts {

constexpr double kDegreesPerTurn = 360;
constexpr double kEarthRadius = 6371;  ///< In km.
constexpr const char* kWgs84 = "EPSG:4326";

/// These two are lenient, for columns that are known to be coordinates.
bool names_longitude(const std::string& name);
bool names_latitude(const std::string& name);

/// If the names are those of a longitude and a latitude, which is the longitude.
std::optional<Index> longitude_axis(const std::vector<std::string>& names);

/// Whether a coordinate system is in degrees, by its usual spellings. Only PROJ knows them all.
bool is_geographic(const std::string& crs);
/// Whether those columns of a 2 × d `box` are within the range of longitudes and latitudes.
bool could_be_degrees(MatrixView box, Index east, Index north);
/// Whether the names, the units or the coordinate system say that east and north are degrees.
bool names_degrees(const Names& names, Index east, Index north);
/// Of sites in a 2 × d `box`. It is exported for Python, which needs it before there is a model.
MRTS_API MapAxes map_axes(const Names& names, bool on_sphere, MatrixView box);

/// The whole turns that bring a longitude nearest to another.
double turns_from(double other, double longitude);
/// Brings a column of them within half a turn of the `middle`, but for any that are no longitudes.
void wrap_around(double middle, MutableMatrixView longitudes);

/// A warning if `names` say that the sites are longitude and latitude, and a flat map of them would
/// be badly distorted or torn.
std::optional<std::string> flat_lon_lat_warning(const std::vector<std::string>& names,
                                                MatrixView sites);

}  // namespace mrts
