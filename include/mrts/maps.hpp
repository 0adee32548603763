#pragma once

/// Points to predict at: grids, and points that stand for polygons.

#include <array>
#include <vector>

#include "mrts/model.hpp"

namespace mrts {

/// Corners in order. The first may be repeated at the end.
using Ring = std::vector<std::array<double, 2>>;
/// The outline, and then any holes.
using Polygon = std::vector<Ring>;

/// 2 × d: the box of a model's sites. On the sphere it may cross the date line, as from 170° to
/// 190°.
[[nodiscard]] MRTS_API Matrix map_extent(const Model& model);

/// What a model's coordinates mean on a map.
struct MapAxes {
  Index east = 0;
  Index north = 1;              ///< On a line, beyond the last coordinate.
  bool has_longitudes = false;  ///< Whether those two are longitude and latitude in degrees.
  std::string crs = {};         ///< Names::crs or, for such degrees without one, WGS 84.
};

[[nodiscard]] MRTS_API MapAxes map_axes(const Model& model);

/// Numbers the longitudes of `points` as the model's sites have them, such as from 0 to 360.
MRTS_API void wrap_longitudes(const Model& model, MutableMatrixView points);

/// How strongly a picture of the mean is to show each point, shaped like a Prediction. It is 1
/// where the data explain 40% or more of the variance that the field has across the sites' box, and
/// falls to a quarter where they explain none.
[[nodiscard]] MRTS_API Matrix map_opacity(const Model& model, const Sites& points,
                                          const Context& context = {});

/// Equally spaced points, so many along each coordinate, with the first changing fastest. They span
/// the 2 × d `box`, ends included.
/// @throws InvalidInput if a side has no point, or the box is not finite or not of that shape.
[[nodiscard]] MRTS_API Matrix regular_grid(const std::vector<Index>& shape, MatrixView box);

/// The rows of `points`, which has two columns, that are inside any of the polygons. Of two that
/// share an edge, a point on it is in just one. The plane is taken to be flat.
/// @throws InvalidInput if a corner is not finite, or a ring has fewer than three.
[[nodiscard]] MRTS_API std::vector<Index> rows_inside(const std::vector<Polygon>& polygons,
                                                      MatrixView points);

/// A polygon from an n × 2 matrix of corners, in which a row of NaN parts one ring from the next.
[[nodiscard]] MRTS_API Polygon to_polygon(MatrixView corners);

/// Small cells that fill an area. Each matrix has a row for each.
struct AreaCells {
  Matrix points;   ///< Their centres.
  Matrix weights;  ///< Their sizes.
  Matrix bins;     ///< Whole numbers. Cells that share one are close enough to be merged.
};

/// How an edge runs between two longitudes.
enum class Edges {
  as_numbered,
  /// Across the date line if that is shorter, as the short edges of a reprojected polygon do. An
  /// outline that then goes once around has the nearer pole inside.
  short_way,
};

/// For an area whose corners are east and north in the model's coordinate system. There are enough
/// cells for its average and the sd of that, and none if it has no size.
/// @throws InvalidInput unless the model has two coordinates, and the corners are finite.
[[nodiscard]] MRTS_API AreaCells area_cells(const Model& model, const std::vector<Polygon>& parts,
                                            Edges edges = Edges::as_numbered);

/// Points whose weighted average, by Model::average, stands for that over an area.
struct AreaPoints {
  Matrix points;
  Matrix covariates;
  Matrix weights;
};

/// Merges the cells of each bin, as far as their `covariates` allow. Those with a NaN are left out.
[[nodiscard]] MRTS_API AreaPoints merge_cells(const Model& model, const AreaCells& cells,
                                              MatrixView covariates = {});

}  // namespace mrts
