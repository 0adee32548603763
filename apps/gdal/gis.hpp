#pragma once

/// The little of GDAL that mrts uses. The module behind it uses nothing else of mrts.
///
/// It opens local files only. Coordinates are always in the order east, north. A `crs` is a code
/// such as EPSG:4326, or a definition, and is empty if it is not known.

#include <array>
#include <memory>
#include <optional>

#include "../grid_file.hpp"
#include "../raster_file.hpp"
#include "mrts/export.h"
#include "mrts/maps.hpp"

namespace mrts::cli {

struct CoordinateSystem {
  std::string crs;  ///< Its code, if it has one.
  bool is_geographic = false;
  bool is_rotated = false;  ///< In degrees about another pole, which counts as a projection.
  std::string unit;         ///< Of a projected one, as CF spells it.
  Attributes grid_mapping;  ///< As CF describes it.
};

class Reprojection {
 public:
  virtual ~Reprojection() = default;
  /// In place. A point that has no image becomes NaN.
  virtual void apply(double* east, double* north, Index count) const = 0;
};

struct Feature {
  std::string name;
  std::vector<Polygon> parts;
};

struct Features {
  std::string crs;
  std::vector<Feature> all;
};

/// A layer of points, a table of attributes, or a sheet of a workbook.
class RowFile {
 public:
  struct Layout {
    bool is_sheet = false;    ///< Then it has no names, and its rows include any header.
    bool has_points = false;  ///< Then each row starts with east and north, and ends with Z.
    std::string crs;
    std::vector<std::string> names;  ///< Of the other cells,
    std::vector<bool> is_numeric;    ///< and their types.
  };

  virtual ~RowFile() = default;
  [[nodiscard]] virtual const Layout& layout() const = 0;
  /// The next row as text, in which a null is empty; or false after the last.
  virtual bool next(std::vector<std::string>& cells) = 0;
};

enum class Contents { unknown, raster, rows };

/// Each function throws FileError or InvalidInput, with the cause.
class Gis {
 public:
  virtual ~Gis() = default;
  [[nodiscard]] virtual CoordinateSystem describe(const std::string& crs) const = 0;
  /// Null if the two are the same.
  [[nodiscard]] virtual std::unique_ptr<Reprojection> reprojection(const std::string& from,
                                                                   const std::string& to) const = 0;
  /// Of a file, or of its `part` if it can hold both.
  [[nodiscard]] virtual Contents identify(const std::string& path,
                                          const std::string& part) const = 0;
  /// `part` is a raster of a GeoPackage, or the name or number of a band. If it is empty and the
  /// file has several rasters, that is an error unless `any_will_do`.
  [[nodiscard]] virtual std::unique_ptr<RasterFile> open_raster(const std::string& path,
                                                                const std::string& part,
                                                                bool any_will_do) const = 0;
  /// `layer` may be empty if the file has only one.
  [[nodiscard]] virtual Features read_polygons(const std::string& path,
                                               const std::string& layer) const = 0;
  [[nodiscard]] virtual std::unique_ptr<RowFile> open_rows(const std::string& path,
                                                           const std::string& layer) const = 0;
  /// The bands are the `fields` of one layer, then those of the next.
  [[nodiscard]] virtual std::unique_ptr<GridFile> create_geotiff(const std::string& path,
                                                                 const RasterLayout& layout,
                                                                 Index fields) const = 0;
};

}  // namespace mrts::cli

/// `warn` is given what GDAL warns of while it reads a file.
extern "C" MRTS_API const mrts::cli::Gis* mrts_gis(void (*warn)(const std::string&));
