#pragma once

/// The little of GDAL that mrts uses. The module behind it uses nothing else of mrts.
///
/// It opens local files only. Coordinates are always in the order east, north. A `crs` is a code
/// such as EPSG:4326, or a definition, and is empty if it is not known.

#include <array>
#include <memory>
#include <optional>

#include "../grid_file.hpp"
#include "mrts/export.h"
#include "mrts/maps.hpp"

namespace mrts::cli {

struct CoordinateSystem {
  std::string crs;  ///< Its code, if it has one.
  bool is_geographic = false;
  std::string unit;         ///< Of a projected one, as CF spells it.
  Attributes grid_mapping;  ///< As CF describes it.
};

class Reprojection {
 public:
  virtual ~Reprojection() = default;
  /// In place. A point that has no image becomes NaN.
  virtual void apply(double* east, double* north, Index count) const = 0;
};

/// The cells of a raster, row by row.
struct Lattice {
  Index columns = 0;
  Index rows = 0;
  /// GDAL's: east is t₀ + t₁ column + t₂ row, and north is t₃ + t₄ column + t₅ row, at a corner.
  std::array<double, 6> transform{};

  [[nodiscard]] std::array<double, 2> place(double column, double row) const {
    const auto& t = transform;
    return {t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row};
  }
};

struct Band {
  std::string name;
  std::string unit;
  std::optional<double> position = {};  ///< Along a NetCDF variable's further dimension.
};

struct RasterLayout {
  Lattice lattice;
  std::string crs;
  std::vector<Band> bands;
  std::string position_unit = {};  ///< Such as "days since 2000-01-01", in the usual calendar.
};

struct Window {
  Index column = 0;
  Index row = 0;
  Index columns = 0;
  Index rows = 0;
};

class RasterFile {
 public:
  virtual ~RasterFile() = default;
  [[nodiscard]] virtual const RasterLayout& layout() const = 0;
  /// Row by row, unpacked by any scale and offset, with NaN for no data.
  [[nodiscard]] virtual std::vector<double> read(Index band, const Window& window) const = 0;
};

struct Feature {
  std::string name;
  std::vector<Polygon> parts;
};

struct Features {
  std::string crs;
  std::vector<Feature> all;
};

/// Each function throws FileError or InvalidInput, with the cause.
class Gis {
 public:
  virtual ~Gis() = default;
  [[nodiscard]] virtual CoordinateSystem describe(const std::string& crs) const = 0;
  /// Null if the two are the same.
  [[nodiscard]] virtual std::unique_ptr<Reprojection> reprojection(const std::string& from,
                                                                   const std::string& to) const = 0;
  /// `part` is a NetCDF variable, or the name or number of a band. If it is empty and the file has
  /// several variables, that is an error unless `any_will_do`.
  [[nodiscard]] virtual std::unique_ptr<RasterFile> open_raster(const std::string& path,
                                                                const std::string& part,
                                                                bool any_will_do) const = 0;
  /// `layer` may be empty if the file has only one.
  [[nodiscard]] virtual Features read_polygons(const std::string& path,
                                               const std::string& layer) const = 0;
  /// The bands are the `fields` of one layer, then those of the next.
  [[nodiscard]] virtual std::unique_ptr<GridFile> create_geotiff(const std::string& path,
                                                                 const RasterLayout& layout,
                                                                 Index fields) const = 0;
};

}  // namespace mrts::cli

extern "C" MRTS_API const mrts::cli::Gis* mrts_gis();
