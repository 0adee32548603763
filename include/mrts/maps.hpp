#pragma once

/// Points to predict at: grids, and those of them that are inside polygons.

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

}  // namespace mrts
