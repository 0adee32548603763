#include "rasters.hpp"

#include <cmath>

#include "../report.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "gis_files.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts::cli {
namespace {

// Tile by tile, so that a raster of any size will do.
std::vector<double> sample(const RasterFile& raster, const CellFinder& cell_at, MatrixView places,
                           const std::vector<Index>& bands) {
  constexpr Index kTile = 256;
  std::map<std::array<Index, 3>, std::vector<std::array<Index, 3>>> tiles;
  for (Index i = 0; i < places.rows(); ++i) {
    if (const auto cell = bands[i] < 0 ? std::nullopt : cell_at(places(i, 0), places(i, 1)))
      tiles[{bands[i], (*cell)[1] / kTile, (*cell)[0] / kTile}].push_back(
          {i, (*cell)[0], (*cell)[1]});
  }
  std::vector<double> result(places.rows(), kNaN);
  for (const auto& [tile, points] : tiles) {
    Window window{points.front()[1], points.front()[2]};
    for (const auto& [i, column, row] : points) {
      window.column = std::min(window.column, column);
      window.row = std::min(window.row, row);
    }
    for (const auto& [i, column, row] : points) {
      window.columns = std::max(window.columns, column + 1 - window.column);
      window.rows = std::max(window.rows, row + 1 - window.row);
    }
    const std::vector<double> values = raster.read(tile[0], window);
    for (const auto& [i, column, row] : points)
      result[i] = values[(row - window.row) * window.columns + column - window.column];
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
    if (layout.bands.size() != 1) source.times.emplace(source.file, layout);
    const bool is_rotated =
        !layout.crs.empty() && gis("reading rasters").describe(layout.crs).is_rotated;
    source.cell_at = std::make_unique<CellFinder>(layout.lattice, is_rotated);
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

bool Rasters::varies_in_time(const std::string& name) const {
  return has(name) && find(name)->times.has_value();
}

bool Rasters::vary_in_time() const {
  return std::any_of(sources_.begin(), sources_.end(),
                     [](const Source& source) { return source.times.has_value(); });
}

void Rasters::warn_of_other_dates(const std::vector<double>& times, const Names& names) const {
  for (const Source& source : sources_) {
    const RasterLayout& layout = source.raster->layout();
    if (!names.has_dates || !std::isfinite(layout.only_date.value_or(kNaN))) continue;
    const std::vector<Index> found =
        match_layers({{*layout.only_date}, true, layout.calendar}, times, names);
    if (!has_entry(found, -1)) continue;
    warn({fmt::format("{} is of {} alone, and serves for other times too", source.file,
                      date_label(*layout.only_date, layout.calendar))});
  }
}

std::vector<Index> Rasters::Source::bands_at(Index points, const When& when) const {
  if (!times) return std::vector<Index>(points);
  require(
      when.times.rows() == points,
      "{0} has {1} bands, one for each time, but these points have no times; give them some, or "
      "choose a band, as in {0}:1",
      file, raster->layout().bands.size());
  return times->find(to_vector(when.times), when.names, when.needs_bands);
}

void Rasters::require_bands(const std::string& name, const When& when) const {
  static_cast<void>(find(name)->bands_at(when.times.rows(), when));
}

void Rasters::add_columns(const std::vector<std::string>& covariates, MatrixView points,
                          const When& when, Table& table) const {
  const DeclaredCodes codes(table.options);
  for (const std::string& name : covariates) {
    if (table.find(name)) continue;
    const Source& source = *find(name);
    const std::vector<double> values =
        sample(*source.raster, *source.cell_at, source.projection.to_file(points),
               source.bands_at(points.rows(), when));
    Column& column = table.columns.emplace_back();
    column.name = source.name;
    column.source = source.file;
    for (Index i = 0; i < length(values); ++i)
      column.add(values[i], codes.contains(values[i]), table.lines.of(i));
  }
  table.make_labels();
}

}  // namespace mrts::cli
