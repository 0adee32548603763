#pragma once

#include "../dataset.hpp"
#include "geometry/interior.hpp"
#include "rasters.hpp"

namespace mrts::cli {

/// Those of some points at which a model can predict.
struct Usable {
  Dataset data;
  std::vector<Index> rows;  ///< Among all the points,
  Index total = 0;          ///< which are so many.

  /// From a row for each of these to one for each of all, with NaN in the others.
  [[nodiscard]] Matrix among_all(MatrixView results) const;
};

/// Where a model is to predict: its coordinate system, the rasters of its covariates, and a mask.
class Terrain {
 public:
  /// Declares --raster and, if it `has_mask`, --mask.
  void declare(Arguments& arguments, bool has_mask);
  /// `format` says what is no value in a raster.
  void open(const Model& model, const TableOptions& format);

  [[nodiscard]] Geography& geography() { return *geography_; }
  [[nodiscard]] const Geography& geography() const { return *geography_; }
  [[nodiscard]] const Rasters& rasters() const { return rasters_; }
  [[nodiscard]] bool is_masked() const { return mask_.has_value(); }
  /// @throws InvalidInput unless a raster supplies each of the model's covariates.
  void require_covariates() const;

  /// Whether a raster has a band for each time. Then usable() needs the times of its points.
  [[nodiscard]] bool varies_in_time() const { return rasters_.vary_in_time(); }

  /// @throws InvalidInput if usable() would lack a band at any of these times.
  void require_bands(const std::vector<double>& times) const;

  /// The coordinates of a table's rows in the model's system, with their covariates and any errors.
  /// The columns that those come from become the table's `coordinates`, and rows may be left out of
  /// it, as `input` says. Where a raster has no data, that is an error if it `needs_all`.
  /// Any trials or exposure are then left to be read with their counts.
  /// Without a complete column of `time`, usable() is left to give what varies in time.
  Dataset read_points(const Model& model, Table& table, const Input& input, bool needs_all,
                      const std::string& time);
  /// Those inside the mask that have their covariates, which are taken from the rasters, at each
  /// point's `time`, unless the points come with them.
  /// @throws InvalidInput at a time for which a raster has no band.
  [[nodiscard]] Usable usable(const Dataset& points) const;

 private:
  [[nodiscard]] std::vector<Index> find_coordinates(const Table& table, const Input& input) const;
  void bring_into_system(Table& table, std::vector<Index>& coordinates);
  [[nodiscard]] std::vector<Index> inside(MatrixView points) const;
  // Writes the covariates that these rasters give.
  void sample(const std::vector<std::string>& rasters, Dataset& data) const;

  Names names_;
  bool is_spherical_ = false;
  bool has_known_errors_ = false;
  TableOptions format_;
  std::optional<Geography> geography_;
  Rasters rasters_;
  std::vector<std::string> pending_;  // Rasters in time that no table has supplied.
  std::string mask_file_;
  std::optional<Interior> mask_;
  Projection to_mask_;
};

/// What to say if no point at all was usable.
constexpr const char* kNothingUsable =
    "every point is outside the mask, or where a raster has no data; check their coordinate "
    "systems";

}  // namespace mrts::cli
