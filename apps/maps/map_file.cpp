#include "map_file.hpp"

#include "../modules.hpp"
#include "../netcdf/conventions.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "gis_files.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

// North up, with a cell around each point.
Lattice lattice_of(Targets& targets) {
  const Geography& geography = targets.written();
  require(targets.has_even_cells(),
          "the cells are not evenly spaced, and those of a GeoTIFF must be; write NetCDF");
  Grid& grid = *targets.grid();
  require(grid.shape().size() == 2,
          "a GeoTIFF has two coordinates, and the model has {}; write NetCDF", grid.shape().size());
  const bool is_upright = grid.step(geography.east) > 0 && grid.step(geography.north) < 0;
  if (targets.lattice() && is_upright) return *targets.lattice();
  if (grid.step(geography.east) < 0) grid.reverse(geography.east);
  if (grid.step(geography.north) > 0) grid.reverse(geography.north);
  const double across = grid.step(geography.east);
  const double down = grid.step(geography.north);
  require(across != 0 && down != 0,
          "the grid has no extent, and a GeoTIFF needs one; give --bounds");
  return {grid.shape()[geography.east],
          grid.shape()[geography.north],
          {grid.coordinate(geography.east, 0) - across / 2, across, 0,
           grid.coordinate(geography.north, 0) - down / 2, 0, down}};
}

std::unique_ptr<GridFile> create_geotiff(const std::string& path, const Model& model,
                                         Targets& targets,
                                         const std::vector<Outputs::Field>& fields, Index layers) {
  const Gis& gdal = gis("GeoTIFF output");
  RasterLayout layout{lattice_of(targets), targets.written().crs_or_usual(), {}};
  require(layout.crs.empty() || !gdal.describe(layout.crs).is_rotated,
          "a GeoTIFF cannot have a rotated pole; write NetCDF");
  if (targets.written().crs.empty()) {
    note(layout.crs.empty() ? "the map has no coordinate system; mrts fit takes one with --crs"
                            : "taking the longitudes and latitudes to be those of WGS 84");
  }
  for (Index t = 0; t < layers; ++t) {
    const std::string when = layers == 1                ? ""
                             : targets.labels().empty() ? fmt::format(" {}", t + 1)
                                                        : " " + targets.labels()[t];
    for (const Outputs::Field& field : fields)
      layout.bands.push_back({field.name + when, field.has_unit ? model.names().unit : ""});
  }
  return gdal.create_geotiff(path, layout, length(fields));
}

}  // namespace

bool MapFile::is_named(const std::string& path) {
  return has_extension(path, ".nc") || has_extension(path, ".tif") || has_extension(path, ".tiff");
}

MapFile::MapFile(const std::string& path, const Model& model, Targets& targets,
                 const std::vector<Outputs::Field>& fields, bool has_time)
    : output_(path) {
  std::optional<Grid>& grid = targets.grid();
  if (output_.temporary_path().empty())
    throw FileError("cannot write " + path + ": this format needs an ordinary file");
  const Geography& geography = targets.written();
  if (grid) grid->run_first(geography.east, geography.north);
  points_ = targets.size();
  const Index count = has_time ? targets.layers(model) : 1;
  positions_ = all_indices(count);
  if (!has_extension(path, ".nc")) {
    file_ = create_geotiff(output_.temporary_path(), model, targets, fields, count);
    targets.fill_cells();
    return;
  }

  targets.fill_cells();
  const auto create = module_entry<decltype(mrts_create_grid_file)>(
      "libmrts_netcdf.so", "mrts_create_grid_file", "NetCDF output", "NetCDF");
  std::optional<Axis> time;
  if (has_time) {
    TimeLayers layers = time_layers(count, targets.layer_times(), targets.labels(), model.names());
    time = std::move(layers.axis);
    positions_ = std::move(layers.positions);
  }
  file_.reset(
      create(output_.temporary_path(), cf_layout(targets, time, fields, model.names().unit)));
}

void MapFile::write(Index layer, Index field, Index first, MatrixView values) {
  file_->write(field, positions_[layer] * points_ + first, values.data(), values.rows());
}

void MapFile::commit() {
  file_->close();
  output_.commit();
}

}  // namespace mrts::cli
