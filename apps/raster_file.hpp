#pragma once

/// A raster as it is read, through GDAL or from NetCDF.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "mrts/model.hpp"

namespace mrts::cli {

/// The cells of a raster, row by row.
struct Lattice {
  enum class Kind {
    even,
    uneven,       ///< Its columns or its rows differ in width.
    curvilinear,  ///< Each cell has a longitude and a latitude of its own.
  };

  Index columns = 0;
  Index rows = 0;
  /// GDAL's: east is t₀ + t₁ column + t₂ row, and north is t₃ + t₄ column + t₅ row, at a corner.
  /// Unless the cells are even, it gives only their extent.
  std::array<double, 6> transform{};
  Kind kind = Kind::even;
  /// East and north, if the file lists them: of each column and each row or, if curvilinear, of
  /// each cell.
  std::array<std::vector<double>, 2> centres = {};
  /// Of the columns and of the rows, if it lists their centres. There is one more than of those.
  std::array<std::vector<double>, 2> edges = {};

  [[nodiscard]] std::array<double, 2> place(double column, double row) const {
    const auto& t = transform;
    return {t[0] + t[1] * column + t[2] * row, t[3] + t[4] * column + t[5] * row};
  }
};

struct Band {
  std::string name;
  std::string unit;
  std::optional<double> date = {};                   ///< In days since 1970-01-01.
  std::optional<std::array<double, 2>> period = {};  ///< That it stands for, likewise.
};

/// Only NetCDF has them.
struct AxisNames {
  std::array<std::string, 2> dimensions;   ///< Of the columns and of the rows.
  std::array<std::string, 2> coordinates;  ///< The variables of east and north.
};

struct RasterLayout {
  Lattice lattice;
  std::string crs;
  std::vector<Band> bands;
  Calendar calendar = Calendar::gregorian;
  AxisNames axis_names = {};
  std::optional<double> only_date = {};  ///< If the whole file is of one time.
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

}  // namespace mrts::cli
