#include "gis_files.hpp"

#include <filesystem>
#include <set>

#include "../modules.hpp"
#include "../netcdf/cf_raster.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/job.hpp"
#include "system/files.hpp"
#include "system/output.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

constexpr const char* kGdalModule = "libmrts_gdal.so";

}  // namespace

const Gis& gis(const char* feature) {
  return *module_entry<decltype(mrts_gis)>(kGdalModule, "mrts_gis", feature, "GDAL")(
      [](const std::string& warning) { warn({as_utf8(warning)}); });
}

bool has_gis() {
  return load_symbol(kGdalModule, "mrts_gis").address != nullptr;
}

// Both may have colons, so the longest name of a file wins.
FileAndPart::FileAndPart(const std::string& name) : file(name) {
  std::error_code ignored;
  if (std::filesystem::exists(name, ignored)) return;
  for (std::size_t colon = name.rfind(':'); colon != std::string::npos && colon > 0;
       colon = name.rfind(':', colon - 1)) {
    if (!std::filesystem::exists(name.substr(0, colon), ignored)) continue;
    file = name.substr(0, colon);
    part = name.substr(colon + 1);
    return;
  }
}

std::string FileAndPart::start() const {
  constexpr std::size_t kBytes = 4096;
  std::string bytes;
  if (std::error_code ignored; file != "-" && std::filesystem::is_regular_file(file, ignored))
    InputFile(file).append_to(bytes, kBytes);
  return bytes;
}

std::unique_ptr<RasterFile> open_raster(const std::string& name, bool only_cells) {
  const FileAndPart named(name);
  if (is_netcdf(named.start())) return as_raster({named.file, named.part, only_cells}, only_cells);
  const DivertedOutput diverted;  // GRIB's driver prints its complaints.
  return gis("reading rasters").open_raster(named.file, named.part, only_cells);
}

Features read_polygons(const std::string& name) {
  const FileAndPart named(name);
  Features features = gis("reading polygons").read_polygons(named.file, named.part);
  for (Feature& feature : features.all) feature.name = as_utf8(feature.name);
  return features;
}

std::vector<Polygon> all_parts(const Features& features) {
  std::vector<Polygon> parts;
  for (const Feature& feature : features.all)
    parts.insert(parts.end(), feature.parts.begin(), feature.parts.end());
  return parts;
}

std::vector<std::string> distinct_names(std::vector<std::string> names) {
  const std::set<std::string> distinct(names.begin(), names.end());
  if (distinct.size() == names.size() && distinct.count("") == 0) return names;
  for (std::size_t i = 0; i < names.size(); ++i)
    names[i] = names.size() == 1 ? "value" : fmt::format("band{}", i + 1);
  return names;
}

void require_room_for(const std::string& what, double bytes) {
  if (const double limit = memory_limit(); bytes > limit) {
    throw OutOfMemory(
        fmt::format("{} needs {} as a table, but the memory limit is {}; cut out a part of it",
                    what, format_bytes(bytes), format_bytes(limit)));
  }
}

}  // namespace mrts::cli
