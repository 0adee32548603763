#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// These two are lenient, for columns that are known to be coordinates.
bool names_longitude(const std::string& name);
bool names_latitude(const std::string& name);

/// If the names are those of a longitude and a latitude, which is the longitude.
std::optional<Index> longitude_axis(const std::vector<std::string>& names);

/// A warning if `names` say that the sites are longitude and latitude, and a flat map of them would
/// be badly distorted or torn.
std::optional<std::string> flat_lon_lat_warning(const std::vector<std::string>& names,
                                                MatrixView sites);

}  // namespace mrts
