#pragma once

/// What the files of the module share.

#include <gdal.h>
#include <ogr_api.h>
#include <ogr_srs_api.h>

#include "../local_file.hpp"
#include "gis.hpp"
#include "mrts/error.hpp"

namespace mrts::cli::gdal {

using Dataset = std::unique_ptr<void, void (*)(GDALDatasetH)>;
Dataset own(GDALDatasetH dataset);

/// With GDAL's last message.
[[noreturn]] void fail(const std::string& what);

/// While it lives, GDAL's warnings about a file go to the user, and its first error is kept.
class Listener {
 public:
  explicit Listener(const std::string& path);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();
  /// Some drivers report what they cannot read, and go on with zeros or without it.
  /// @throws FileError if there was an error, or the call has not `succeeded`.
  void check(bool succeeded = true) const;
  /// Gives any error as a warning instead.
  void forgive() const;

 private:
  static void hear(CPLErr level, CPLErrorNum number, const char* message);

  const std::string& path_;
  std::string error_;
};

[[noreturn]] void refuse_as_cut_short(const std::string& path, const std::string& sign);

using Owned = std::unique_ptr<void, void (*)(void*)>;

/// The features of one layer of a file, in turn.
class Layer {
 public:
  /// `name` may be empty if only one layer has features. `source` is what GDAL opens.
  Layer(std::string path, const std::string& source, const std::string& name);
  [[nodiscard]] OGRLayerH handle() const { return layer_; }
  /// Null after the last.
  Owned next();
  /// Such as "sites.shp, feature 7", for the latest.
  [[nodiscard]] std::string where() const;

 private:
  std::string path_;
  Dataset dataset_;
  OGRLayerH layer_ = nullptr;
  Index promised_ = -1;  // By its header.
  Index count_ = 0;
};

/// The short name of the driver that knows a file, if any does.
std::string driver_of(const std::string& path);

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
std::unique_ptr<RowFile> open_points(const std::string& path, const std::string& layer);
std::unique_ptr<RowFile> open_sheet(const std::string& path, const std::string& sheet);

}  // namespace mrts::cli::gdal
