#include "binding.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts::python {
namespace {

nb::tuple to_tuple(const MapAxes& axes) {
  return nb::make_tuple(axes.east, axes.north, axes.has_longitudes, axes.crs);
}

std::vector<Polygon> to_polygons(const std::vector<Array>& parts) {
  std::vector<Polygon> polygons;
  polygons.reserve(parts.size());
  for (const Array& corners : parts) polygons.push_back(to_polygon(to_view(corners)));
  return polygons;
}

}  // namespace

void bind_maps(nb::module_& module) {
  module.def("regular_grid", [](const std::vector<Index>& shape, const Array& box) {
    return to_numpy(regular_grid(shape, to_view(box)));
  });
  module.def("rows_inside", [](const std::vector<Array>& parts, const Array& points) {
    return unlocked(rows_inside, to_polygons(parts), to_view(points));
  });
  module.def("map_axes", [](const Model& model) { return to_tuple(map_axes(model)); });
  module.def("map_axes_of_sites", [](const Array& box, const nb::dict& options) {
    const FitOptions given = to_fit_options(options);
    return to_tuple(map_axes(given.names, given.basis.sphere, to_view(box)));
  });
  module.def("wrapped_longitudes", [](const Model& model, const Array& points) {
    Matrix wrapped(to_view(points));
    wrap_longitudes(model, wrapped);
    return to_numpy(std::move(wrapped));
  });
  module.def("map_opacity",
             [](const Model& model, const nb::dict& points, const nb::dict& options) {
               return to_numpy(unlocked(map_opacity, model, to_sites(points), to_context(options)));
             });
  module.def("area_cells", [](const Model& model, const std::vector<Array>& parts, bool short_way) {
    AreaCells cells = unlocked(area_cells, model, to_polygons(parts),
                               short_way ? Edges::short_way : Edges::as_numbered);
    return nb::make_tuple(to_numpy(std::move(cells.points)), to_numpy(std::move(cells.weights)),
                          to_numpy(std::move(cells.bins)));
  });
  module.def("merge_cells", [](const Model& model, const nb::dict& cells, const Array& weights,
                               const Array& bins) {
    const Sites rows = to_sites(cells);
    AreaPoints merged = unlocked(
        merge_cells, model,
        AreaCells{Matrix(rows.coordinates), Matrix(to_view(weights)), Matrix(to_view(bins))},
        rows.covariates);
    return nb::make_tuple(to_numpy(std::move(merged.points)),
                          to_numpy(std::move(merged.covariates)),
                          to_numpy(std::move(merged.weights)));
  });
}

}  // namespace mrts::python
