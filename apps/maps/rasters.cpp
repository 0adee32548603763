#include "rasters.hpp"

#include <cmath>

#include "../report.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "gis_files.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts::cli {
namespace {

// The column and the row. A point on the outer edge is still in a cell.
std::optional<std::array<Index, 2>> cell_at(const Lattice& lattice, double east, double north) {
  constexpr double kRounding = 1e-7;
  const auto& t = lattice.transform;
  const double area = t[1] * t[5] - t[2] * t[4];
  const std::array<double, 2> place = {((east - t[0]) * t[5] - (north - t[3]) * t[2]) / area,
                                       ((north - t[3]) * t[1] - (east - t[0]) * t[4]) / area};
  std::array<Index, 2> cell = {lattice.columns, lattice.rows};
  for (const Index c : {0, 1}) {
    if (!(place[c] >= -kRounding && place[c] <= static_cast<double>(cell[c]) + kRounding))
      return {};
    cell[c] = std::min(static_cast<Index>(place[c] + kRounding), cell[c] - 1);
  }
  return cell;
}

// Tile by tile, so that a raster of any size will do.
Matrix sample(const RasterFile& raster, MatrixView places) {
  constexpr Index kTile = 256;
  const Lattice& lattice = raster.layout().lattice;
  std::map<std::pair<Index, Index>, std::vector<std::array<Index, 3>>> tiles;
  for (Index i = 0; i < places.rows(); ++i) {
    if (const auto cell = cell_at(lattice, places(i, 0), places(i, 1)))
      tiles[{(*cell)[1] / kTile, (*cell)[0] / kTile}].push_back({i, (*cell)[0], (*cell)[1]});
  }
  Matrix result(places.rows(), 1);
  fill(result, kNaN);
  for (const auto& [tile, points] : tiles) {
    Window window{tile.second * kTile, tile.first * kTile};
    window.columns = std::min(kTile, lattice.columns - window.column);
    window.rows = std::min(kTile, lattice.rows - window.row);
    const std::vector<double> values = raster.read(0, window);
    for (const auto& [i, column, row] : points)
      result(i, 0) = values[(row - window.row) * window.columns + column - window.column];
  }
  return result;
}

bool is_same_covariate(const std::string& a, const std::string& b) {
  return same_label(split_unit(a).first, split_unit(b).first);
}

}  // namespace

void Rasters::declare(Arguments& arguments) {
  arguments.add_each(
      {"--raster", "NAME=FILE", "A covariate from a raster; may be repeated"},
      [this](const std::string& text) {
        const std::size_t sign = text.find('=');
        if (sign == std::string::npos || sign == 0 || sign + 1 == text.size())
          throw UsageError("--raster takes NAME=FILE, as in elevation=dem.tif, not " +
                           quote_for_message(text));
        if (has(text.substr(0, sign)))
          throw UsageError("--raster names " + quote_for_message(text.substr(0, sign)) + " twice");
        sources_.push_back({text.substr(0, sign), text.substr(sign + 1)});
      });
}

std::vector<std::string> Rasters::names() const {
  std::vector<std::string> all;
  all.reserve(sources_.size());
  for (const Source& source : sources_) all.push_back(source.name);
  return all;
}

std::string Rasters::first_file() const {
  return sources_.empty() ? "" : sources_.front().file;
}

const Rasters::Source* Rasters::find(const std::string& name) const {
  for (const Source& source : sources_) {
    if (is_same_covariate(source.name, name)) return &source;
  }
  return nullptr;
}

bool Rasters::has(const std::string& name) const {
  return find(name) != nullptr;
}

void Rasters::open(Geography& geography) {
  for (Source& source : sources_) {
    source.raster = open_raster(source.file);
    const RasterLayout& layout = source.raster->layout();
    require(layout.bands.size() == 1,
            "{0} has {1} bands, and a covariate has one; choose it, as in {0}:1", source.file,
            layout.bands.size());
    source.projection = geography.link(source.file, layout.crs, extent_of(layout.lattice), true);
  }
}

void Rasters::match(const std::vector<std::string>& covariates) {
  for (Source& source : sources_) {
    const auto found =
        std::find_if(covariates.begin(), covariates.end(),
                     [&](const std::string& name) { return is_same_covariate(source.name, name); });
    require(found != covariates.end(), "--raster names {}, but the model's covariates are {}",
            quote_for_message(source.name), covariates.empty() ? "none" : brief_list(covariates));
    source.name = *found;
  }
}

Matrix Rasters::at(const std::string& name, MatrixView points) const {
  const Source& source = *find(name);
  return sample(*source.raster, source.projection.to_file(points));
}

void Rasters::add_columns(MatrixView points, Table& table) const {
  const DeclaredCodes codes(table.options);
  for (const Source& source : sources_) {
    if (table.find(source.name)) continue;
    const Matrix values = at(source.name, points);
    Column& column = table.columns.emplace_back();
    column.name = source.name;
    column.source = source.file;
    for (Index i = 0; i < values.rows(); ++i)
      column.add(values(i, 0), codes.contains(values(i, 0)), table.lines.of(i));
  }
  table.make_labels();
}

}  // namespace mrts::cli
