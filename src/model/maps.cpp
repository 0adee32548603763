#include "mrts/maps.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "geometry/grid.hpp"
#include "geometry/interior.hpp"
#include "model/model_impl.hpp"

namespace mrts {

Matrix map_extent(const Model& model) {
  constexpr double kTurn = 360;
  // Data that leave no more of the circle than this are global.
  constexpr double kLeastGap = 60;
  Matrix box = model.summary().bounds;
  // A rank sees only its own sites.
  if (!model.basis().is_spherical() || !model.impl().partition->team().is_alone()) return box;
  std::vector<double> longitudes = to_vector(model.basis().knots().col_block(0, 1));
  for (const SharedGroup& group : model.impl().posterior->field().groups) {
    for (Index i = 0; i < group->data.rows(); ++i) longitudes.push_back(group->data.sites(i, 0));
  }
  std::sort(longitudes.begin(), longitudes.end());
  double widest = std::max(kLeastGap, kTurn - (box(1, 0) - box(0, 0)));
  for (std::size_t i = 1; i < longitudes.size(); ++i) {
    const double west = longitudes[i];
    const double east = longitudes[i - 1] + kTurn;
    if (kTurn - (east - west) <= widest || longitudes.back() - longitudes.front() > kTurn) continue;
    widest = kTurn - (east - west);
    const double shift = west > kTurn / 2 ? kTurn : 0;
    box(0, 0) = west - shift;
    box(1, 0) = east - shift;
  }
  return box;
}

Matrix regular_grid(const std::vector<Index>& shape, MatrixView box) {
  const Context context;
  const Job job(context);
  require_finite(box, "the grid's box");
  require(box.rows() == 2 && box.cols() == length(shape) && !shape.empty(),
          "the grid has {0} sides, so its box must be 2 × {0}, and not {1} × {2}", shape.size(),
          box.rows(), box.cols());
  double bytes = bytes_of(1, box.cols());
  for (const Index side : shape) {
    require(side > 0, "a side of the grid has {} points; give at least one", side);
    bytes *= static_cast<double>(side);
  }
  job.require_memory(bytes, "the grid", "make it in parts");
  const Grid grid(shape, box);
  return grid.points(0, grid.size());
}

std::vector<Index> rows_inside(const std::vector<Polygon>& polygons, MatrixView points) {
  const Visit visit;
  require_points(points, 2, "points");
  for (const Polygon& polygon : polygons) {
    require(!polygon.empty(), "a polygon has no outline");
    for (const Ring& ring : polygon) {
      require(ring.size() >= 3, "a ring has {} corners; it needs three or more", ring.size());
      require_finite(MatrixView::row_major(ring.front().data(), length(ring), 2), "corners");
    }
  }
  std::vector<Index> rows;
  if (polygons.empty()) return rows;
  const Interior interior(polygons);
  for (Index i = 0; i < points.rows(); ++i) {
    if (interior.contains(points(i, 0), points(i, 1))) rows.push_back(i);
  }
  return rows;
}

Polygon to_polygon(MatrixView corners) {
  require_valid(corners, "corners");
  require(corners.cols() == 2, "the corners have {} columns; give two", corners.cols());
  Polygon polygon(1);
  for (Index i = 0; i < corners.rows(); ++i) {
    if (std::isnan(corners(i, 0)) && std::isnan(corners(i, 1))) {
      polygon.emplace_back();
    } else {
      polygon.back().push_back({corners(i, 0), corners(i, 1)});
    }
  }
  if (polygon.back().empty()) polygon.pop_back();
  return polygon;
}

}  // namespace mrts
