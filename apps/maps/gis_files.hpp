#pragma once

/// Rasters, polygons and points by the names that a user gives them: FILE, or FILE:PART.

#include "../gdal/gis.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts::cli {

/// Loads the module.
/// @throws Error, which says that `feature` needs GDAL.
const Gis& gis(const char* feature);
bool has_gis();

struct FileAndPart {
  explicit FileAndPart(const std::string& name);
  /// Its first few thousand bytes. Empty unless it is an ordinary file, since a pipe would lose
  /// them.
  [[nodiscard]] std::string start() const;

  std::string file;
  std::string part;
};

/// If `only_cells` are wanted, any variable of a file will do, and it may have no bands.
std::unique_ptr<RasterFile> open_raster(const std::string& name, bool only_cells = false);
Features read_polygons(const std::string& name);
std::vector<Polygon> all_parts(const Features& features);

/// The names of bands for use as columns: these if they are distinct, or else band1, band2, …
std::vector<std::string> distinct_names(std::vector<std::string> names);
/// @throws OutOfMemory if `what` needs more `bytes` than the limit.
void require_room_for(const std::string& what, double bytes);

}  // namespace mrts::cli
