#include "gis_files.hpp"

#include <cmath>
#include <ctime>
#include <filesystem>
#include <set>

#include "../modules.hpp"
#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "system/files.hpp"
#include "table/calendar.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

std::pair<std::string, std::string> file_and_part(const std::string& name) {
  std::error_code ignored;
  const std::size_t colon = name.rfind(':');
  if (colon == std::string::npos || std::filesystem::exists(name, ignored) ||
      !std::filesystem::exists(name.substr(0, colon), ignored))
    return {name, ""};
  return {name.substr(0, colon), name.substr(colon + 1)};
}

// As a date if the unit is like "days since 2000-01-01".
std::string position_label(double position, const std::string& unit) {
  constexpr double kDay = 86'400;
  constexpr std::string_view kSince = " since ";
  const std::size_t since = unit.find(kSince);
  const std::optional<double> origin =
      since == std::string::npos
          ? std::nullopt
          : read_date(unit.substr(since + kSince.size()), Reading::month_first);
  for (const auto& [start, seconds] :
       {std::pair("day", kDay), {"hour", 3600}, {"min", 60}, {"sec", 1}}) {
    const double moment = origin.value_or(kNaN) * kDay + position * seconds;
    if (unit.rfind(start, 0) != 0 || !(std::abs(moment) < 1e11)) continue;
    const std::time_t whole = std::llround(moment);
    std::tm parts{};
    std::array<char, 32> text{};
    const bool is_midnight = whole % static_cast<std::time_t>(kDay) == 0;
    return {text.data(), std::strftime(text.data(), text.size(), is_midnight ? "%F" : "%FT%T",
                                       gmtime_r(&whole, &parts))};
  }
  return fmt::format("{}", position);
}

std::vector<std::string> band_names(const RasterLayout& layout) {
  const bool is_single = layout.bands.size() == 1;
  std::vector<std::string> names;
  names.reserve(layout.bands.size());
  for (const Band& band : layout.bands)
    names.push_back(band.position && !is_single
                        ? position_label(*band.position, layout.position_unit)
                        : as_utf8(band.name));
  const std::set<std::string> distinct(names.begin(), names.end());
  if (distinct.size() == names.size() && distinct.count("") == 0) return names;
  for (std::size_t i = 0; i < names.size(); ++i)
    names[i] = is_single ? "value" : fmt::format("band{}", i + 1);
  return names;
}

}  // namespace

const Gis& gis(const char* feature) {
  return *module_entry<decltype(mrts_gis)>("libmrts_gdal.so", "mrts_gis", feature, "GDAL")();
}

std::unique_ptr<RasterFile> open_raster(const std::string& name, bool any_part_will_do) {
  const auto [file, part] = file_and_part(name);
  return gis("reading rasters").open_raster(file, part, any_part_will_do);
}

Features read_polygons(const std::string& name) {
  const auto [file, part] = file_and_part(name);
  Features features = gis("reading polygons").read_polygons(file, part);
  for (Feature& feature : features.all) feature.name = as_utf8(feature.name);
  return features;
}

bool is_raster(const std::string& name) {
  using namespace std::string_view_literals;
  const std::string file = file_and_part(name).first;
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored)) return false;
  std::string start;
  InputFile(file).append_to(start, 64);
  if (const std::string lower = lower_case(start); lower.rfind("ncols", 0) == 0)
    return lower.find("nrows") > lower.find('\n') && lower.find("nrows") != std::string::npos;
  const auto marks = {"II*\0"sv,  "MM\0*"sv,  "II+\0"sv,   "MM\0+"sv,  "CDF\1"sv,
                      "CDF\2"sv,  "CDF\5"sv,  "\x89HDF"sv, "GRIB\0"sv, "EHFA_HEADER"sv,
                      "DSAA\n"sv, "DSAA\r"sv, "DSRB\4"sv};
  return std::any_of(marks.begin(), marks.end(),
                     [&](std::string_view mark) { return start.rfind(mark, 0) == 0; });
}

Table read_raster_table(const std::string& name, const TableOptions& options) {
  const std::unique_ptr<RasterFile> file = open_raster(name);
  const RasterLayout& layout = file->layout();
  const Lattice& lattice = layout.lattice;
  const Index bands = length(layout.bands);
  if (const double bytes = bytes_of(lattice.columns * lattice.rows, bands + 2);
      bytes > options.memory_limit) {
    throw OutOfMemory(
        fmt::format("{} needs {} as a table, but the memory limit is {}; cut out a part of it",
                    name, format_bytes(bytes), format_bytes(options.memory_limit)));
  }
  Table table;
  table.name = name;
  table.has_header = true;
  table.crs = layout.crs;
  table.options = options;
  table.lines = Lines(Lines::Kind::raster, lattice.columns);
  const bool is_geographic =
      !layout.crs.empty() && gis("reading rasters").describe(layout.crs).is_geographic;
  table.columns.emplace_back().name = is_geographic ? "lon" : "x";
  table.columns.emplace_back().name = is_geographic ? "lat" : "y";
  for (const std::string& band : band_names(layout)) table.columns.emplace_back().name = band;
  for (Index b = 0; b < bands; ++b) table.columns[2 + b].unit = as_utf8(layout.bands[b].unit);

  const DeclaredCodes codes(options);
  std::vector<std::vector<double>> values(bands);
  for (Index row = 0; row < lattice.rows; ++row) {
    for (Index b = 0; b < bands; ++b) values[b] = file->read(b, {0, row, lattice.columns, 1});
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

std::vector<Polygon> all_parts(const Features& features) {
  std::vector<Polygon> parts;
  for (const Feature& feature : features.all)
    parts.insert(parts.end(), feature.parts.begin(), feature.parts.end());
  return parts;
}

}  // namespace mrts::cli
