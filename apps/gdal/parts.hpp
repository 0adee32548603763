#pragma once

/// What the files of the module share.

#include <gdal.h>
#include <ogr_srs_api.h>

#include "gis.hpp"
#include "mrts/error.hpp"

namespace mrts::cli::gdal {

using Dataset = std::unique_ptr<void, void (*)(GDALDatasetH)>;
Dataset own(GDALDatasetH dataset);

/// With GDAL's last message.
[[noreturn]] void fail(const std::string& what);
/// The absolute path of an ordinary file, which GDAL cannot take for anything else.
std::string local_file(const std::string& path);
inline std::string text_of(const char* text) {
  return text != nullptr ? text : "";
}
/// "a, b, c".
std::string listed(const std::vector<std::string>& names);

/// Its code or its definition; empty for null.
std::string crs_of(OGRSpatialReferenceH system);
CoordinateSystem describe(const std::string& crs);
std::string well_known_text(const std::string& crs);
std::unique_ptr<Reprojection> reprojection(const std::string& from, const std::string& to);

std::unique_ptr<RasterFile> open_raster(const std::string& path, const std::string& part,
                                        bool any_will_do);
std::unique_ptr<GridFile> create_geotiff(const std::string& path, const RasterLayout& layout,
                                         Index fields);
Features read_polygons(const std::string& path, const std::string& layer);

}  // namespace mrts::cli::gdal
