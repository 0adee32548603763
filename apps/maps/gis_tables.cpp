#include "gis_tables.hpp"

#include <cmath>

#include "../netcdf/cf_table.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "geography.hpp"
#include "geometry/axis_names.hpp"
#include "gis_files.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

constexpr const char* kFeature = "reading this format";

// GDAL takes a while to load, so it is not asked about what is plainly a table.
bool may_be_for_gdal(const std::string& start) {
  const auto has = [&](std::string_view mark) { return start.rfind(mark, 0) == 0; };
  if (has("\x1F\x8B") || has("\3757zXZ") || has("\x93NUMPY")) return false;
  const auto is_binary = [](unsigned char c) {
    return c < ' ' && c != '\x1A' && std::isspace(c) == 0;
  };
  if (std::any_of(start.begin(), start.end(), is_binary)) return true;
  const std::size_t first = start.find_first_not_of(" \t\r\n\xEF\xBB\xBF");
  if (first == std::string::npos) return false;
  const std::string text = lower_case(start.substr(first));
  const std::size_t line_end = text.find_first_of("\r\n");
  const bool is_esri_grid = text.rfind("ncols", 0) == 0 && text.find("nrows") > line_end &&
                            text.find("nrows") != std::string::npos;
  return text[0] == '{' || text[0] == '<' || is_esri_grid ||
         trim(text.substr(0, line_end)) == "dsaa";
}

void name_east_and_north(Table& table) {
  const bool is_geographic = !table.crs.empty() && gis(kFeature).describe(table.crs).is_geographic;
  for (const Index c : {0, 1}) {
    const char* name = is_geographic ? (c == 0 ? "lon" : "lat") : (c == 0 ? "x" : "y");
    table.free_name(name);
    table.columns[table.coordinates[c]].name = name;
    table.columns[table.coordinates[c]].is_ancillary = true;
  }
}

// A row for each cell that has data: its centre, and then a column for each band.
Table raster_table(const RasterFile& file, const std::string& name, const TableOptions& options) {
  const RasterLayout& layout = file.layout();
  const Lattice& lattice = layout.lattice;
  const Index bands = length(layout.bands);
  require_room_for(name, bytes_of(lattice.columns * lattice.rows, bands + 2));
  Table table;
  table.name = name;
  table.has_header = true;
  table.crs = layout.crs;
  table.options = options;
  table.lines = Lines(Lines::Kind::raster, lattice.columns);
  table.coordinates = {0, 1};
  table.columns.resize(2 + bands);
  std::vector<std::string> names;
  for (const Band& band : layout.bands) names.push_back(as_utf8(band.name));
  names = distinct_names(std::move(names));
  for (Index b = 0; b < bands; ++b) {
    table.columns[2 + b].name = names[b];
    table.columns[2 + b].unit = as_utf8(layout.bands[b].unit);
  }
  name_east_and_north(table);

  const DeclaredCodes codes(options);
  std::vector<std::vector<double>> values(bands);
  for (Index row = 0; row < lattice.rows; ++row) {
    for (Index b = 0; b < bands; ++b) values[b] = file.read(b, {0, row, lattice.columns, 1});
    for (Index i = 0; i < lattice.columns; ++i) {
      const auto has_data = [&](const auto& band) {
        return !std::isnan(band[i]) && !codes.contains(band[i]);
      };
      if (std::none_of(values.begin(), values.end(), has_data)) continue;
      const Index cell = row * lattice.columns + i + 1;
      table.lines.add(cell);
      const auto centre =
          lattice.place(static_cast<double>(i) + 0.5, static_cast<double>(row) + 0.5);
      for (const Index c : {0, 1}) table.columns[c].add(centre[c], false, cell);
      for (Index b = 0; b < bands; ++b)
        table.columns[2 + b].add(values[b][i], !has_data(values[b]), cell);
    }
  }
  require(table.rows() > 0, "{} has no cell with data", name);
  table.make_labels();
  return table;
}

bool reaches_beyond(const Column& column, double limit) {
  return std::any_of(column.numbers.begin(), column.numbers.end(),
                     [&](double number) { return std::abs(number) > limit; });
}

// The first two columns and the last are the points' coordinates, as yet without names.
void name_geometry(Table& table, const std::string& crs) {
  // KML has a Z of zero for a point on the ground.
  if (reaches_beyond(table.columns.back(), 0)) {
    table.free_name("z");
    table.columns.back().name = "z";
  } else {
    table.columns.pop_back();
  }
  for (Column& column : table.columns) {
    const AxisKind kind = axis_kind(column.name);
    if (kind != AxisKind::other && !is_vertical(kind)) column.is_ancillary = true;
  }
  table.crs = crs;
  table.coordinates = {0, 1};
  // GeoJSON that names no system is taken for degrees, whatever it holds.
  if (!crs.empty() && gis(kFeature).describe(crs).is_geographic &&
      (reaches_beyond(table.columns[0], 2 * kDegreesPerTurn) ||
       reaches_beyond(table.columns[1], kDegreesPerTurn / 4 + 1))) {
    warn({table.name + " claims to be in longitude and latitude, but is not; taking it to have no "
                       "coordinate system"});
    table.crs.clear();
  }
  name_east_and_north(table);
}

Table rows_table(RowFile& file, const std::string& name, const TableOptions& options) {
  const RowFile::Layout& layout = file.layout();
  const auto next = [&](std::vector<std::string>& cells) { return file.next(cells); };
  if (layout.is_sheet) return read_sheet(next, name, options);
  std::vector<DeclaredColumn> declared(layout.has_points ? 2 : 0, {"", true});
  for (Index j = 0; j < length(layout.names); ++j)
    declared.push_back({layout.names[j], layout.is_numeric[j]});
  if (layout.has_points) declared.push_back({"", true});
  Table table = read_features(declared, next, name, options);
  for (Column& column : table.columns)
    column.is_ancillary = !column.has_number && !column.first_word;
  if (layout.has_points) name_geometry(table, layout.crs);
  return table;
}

Table read_by_contents(const std::string& name, const TableOptions& options) {
  const FileAndPart named(name);
  const std::string start = named.start();
  if (is_netcdf(start)) return as_table({named.file, named.part, false}, name, options);
  const bool is_json = has_extension(named.file, ".geojson") || has_extension(named.file, ".json");
  if (!may_be_for_gdal(start) && (start.empty() || !is_json)) return read_table(name, options);
  if (!has_gis()) {
    try {
      return read_table(name, options);
    } catch (const InvalidInput& error) {
      throw InvalidInput(
          std::string(error.what()) +
          ". To read rasters, points and workbooks, build mrts where GDAL is installed");
    }
  }
  const Gis& gdal = gis(kFeature);
  switch (gdal.identify(named.file, named.part)) {
    case Contents::raster: return raster_table(*open_raster(name), name, options);
    case Contents::rows: return rows_table(*gdal.open_rows(named.file, named.part), name, options);
    default:
      require(!is_json, "{} is not GeoJSON; remove anything around its braces, or save it as CSV",
              name);
      return read_table(name, options);
  }
}

}  // namespace

Table read_any_table(const std::string& name, const TableOptions& options) {
  Table table = read_by_contents(name, options);
  // Without GDAL no system can be checked, and this is the one that lon and lat imply.
  if (table.crs == kWgs84 && !has_gis()) table.crs.clear();
  if (std::vector<Index> none; !table.crs.empty() && gis(kFeature).describe(table.crs).is_rotated)
    reproject(table, kWgs84, none);
  return table;
}

bool are_own_coordinates(const Table& table, const std::vector<Index>& columns) {
  const auto has = [&](Index c) { return has_entry(columns, table.coordinates[c]); };
  return !table.coordinates.empty() && has(0) && has(1);
}

void reproject(Table& table, const std::string& crs, std::vector<Index>& columns) {
  const std::unique_ptr<Reprojection> there = gis(kFeature).reprojection(table.crs, crs);
  table.crs = crs;
  if (!there) return;
  const std::vector<Index> own = {table.coordinates[0], table.coordinates[1]};
  const Matrix before = table.numbers(own);
  Matrix after = before;
  there->apply(&after(0, 0), &after(0, 1), after.rows());
  for (const Index c : {0, 1}) {
    Column column;
    for (Index i = 0; i < after.rows(); ++i) {
      if (std::isnan(after(i, c)) && !std::isnan(before(i, 0) + before(i, 1))) {
        table.reject(table.columns[own[c]], table.cell(table.columns[own[c]], i),
                     "the point has no place in the model's coordinate system; check the file's");
      }
      column.add(after(i, c), false, table.lines.of(i));
    }
    std::replace(columns.begin(), columns.end(), own[c], length(table.columns));
    table.coordinates[c] = length(table.columns);
    table.columns.push_back(std::move(column));
  }
  name_east_and_north(table);
}

}  // namespace mrts::cli
