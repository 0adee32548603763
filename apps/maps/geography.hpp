#pragma once

#include <optional>

#include "../gdal/gis.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts::cli {

/// Between some coordinates and those of one file, which are columns of east and north.
class Projection {
 public:
  /// A point that has no image becomes NaN.
  [[nodiscard]] Matrix to_file(MatrixView points) const;
  /// For two coordinates.
  [[nodiscard]] Matrix from_file(MatrixView places) const;
  [[nodiscard]] bool is_identity() const { return !there_; }
  /// Whether the file's are degrees.
  [[nodiscard]] bool is_geographic() const { return middle_.has_value(); }

 private:
  friend class Geography;
  Index east_ = 0;
  Index north_ = 1;
  std::shared_ptr<const Reprojection> there_;
  std::shared_ptr<const Reprojection> back_;
  std::optional<double> middle_;  // Of the file's longitudes.
};

/// What some coordinates mean on a map.
class Geography {
 public:
  /// `bounds` is the 2 × d box of the sites.
  Geography(const Names& all, bool on_sphere, Matrix bounds);
  explicit Geography(const Model& model);

  /// Whether east is a longitude in degrees, which may be numbered in several ways.
  [[nodiscard]] bool has_longitudes() const;
  /// Gives longitudes the convention of the sites, such as 0 to 360.
  void wrap(MutableMatrixView points) const;
  /// To a file that covers the box `extent`. If these coordinates have no system, they take that of
  /// a file which `may_lend` it.
  /// @throws InvalidInput if the systems cannot be compared, and it is far from the sites.
  Projection link(const std::string& file, const std::string& its_crs, MatrixView extent,
                  bool may_lend);
  /// Of the east and north of a file that is linked by `projection`.
  [[nodiscard]] Geography of_file(const Projection& projection, const std::string& its_crs) const;
  /// The system or, for longitude and latitude without one, WGS 84.
  [[nodiscard]] std::string crs_or_usual() const;

  std::vector<std::string> names;
  std::vector<std::string> units;  ///< Each is empty if it is not known.
  std::string crs;
  Index east = 0;
  Index north = 1;  ///< Beyond the last coordinate, on a line.
  bool is_geographic = false;

 private:
  Matrix bounds_;
};

bool is_same_crs(const std::string& a, const std::string& b);

/// Takes `crs` into the names of sites at these `coordinates`, with the units that it has.
/// @throws InvalidInput if they cannot be in it.
void adopt_crs(const std::string& crs, MatrixView coordinates, bool on_sphere, Names& names);

/// The box of the corners.
Matrix extent_of(const Lattice& lattice);

}  // namespace mrts::cli
