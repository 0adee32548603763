// Grids and areas.

#include <cstring>

#include "convert.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"

using namespace mrts;
using namespace mrts::c;

mrts_status mrts_model_grid(const mrts_model* model, const int64_t* shape, mrts_matrix bounds,
                            mrts_matrix points) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    const std::vector<Index> sides(&required(shape, "shape"), shape + fitted.basis().dimension());
    const Matrix grid = bounds.rows == 0 ? regular_grid(sides, map_extent(fitted))
                                         : regular_grid(sides, to_view(bounds));
    deliver(grid, destination(points, grid.rows(), grid.cols(), "points"));
  });
}

mrts_status mrts_polygon_contains(mrts_matrix corners, mrts_matrix points, mrts_matrix inside) {
  return guarded([&] {
    const MutableMatrixView target = destination(inside, points.rows, 1, "inside");
    const std::vector<Index> rows = rows_inside({to_polygon(to_view(corners))}, to_view(points));
    Matrix flags(points.rows, 1);
    for (const Index i : rows) flags(i, 0) = 1;
    deliver(flags, target);
  });
}

mrts_status mrts_model_map_axes(const mrts_model* model, mrts_map_axes* axes) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    const std::size_t size = required(axes, "axes").size;
    const MapAxes found = map_axes(fitted);
    const mrts_map_axes all = {
        size, found.east, found.north, found.has_longitudes ? 1 : 0,
        found.crs == fitted.names().crs ? fitted.names().crs.c_str() : kWgs84};
    std::memcpy(axes, &all, room_in(size, sizeof all, "mrts_map_axes"));
  });
}

mrts_status mrts_model_wrap_longitudes(const mrts_model* model, mrts_matrix points) {
  return guarded([&] {
    wrap_longitudes(required(model, "model").value,
                    destination(points, points.rows, points.cols, "points"));
  });
}

mrts_status mrts_model_area_cells(const mrts_model* model, const mrts_matrix* parts, int64_t count,
                                  int64_t edges_go_short_way, mrts_table** table) {
  return create(table, [&] {
    require(count >= 0, "there are {} parts", count);
    std::vector<Polygon> polygons;
    for (Index k = 0; k < count; ++k)
      polygons.push_back(to_polygon(to_view((&required(parts, "parts"))[k])));
    const AreaCells cells =
        area_cells(whole(required(model, "model").value), polygons,
                   edges_go_short_way != 0 ? Edges::short_way : Edges::as_numbered);
    return side_by_side(cells.points, side_by_side(cells.weights, cells.bins));
  });
}

mrts_status mrts_model_merge_cells(const mrts_model* model, const mrts_sites* cells,
                                   mrts_matrix weights, mrts_matrix bins, mrts_table** table) {
  return create(table, [&] {
    const Model& fitted = required(model, "model").value;
    const GivenRows rows = to_rows(cells, fitted.names());
    const AreaPoints merged = merge_cells(
        fitted, {Matrix(rows.sites.coordinates), Matrix(to_view(weights)), Matrix(to_view(bins))},
        rows.sites.covariates);
    return side_by_side(side_by_side(merged.points, merged.weights), merged.covariates);
  });
}
