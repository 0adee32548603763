// Reading rasters.

#include <cpl_string.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

std::string item(GDALMajorObjectH object, const std::string& key, const char* domain = nullptr) {
  return text_of(CSLFetchNameValue(GDALGetMetadata(object, domain), key.c_str()));
}

// ENVI's driver takes a file that is too short for a sparse one, and reads zeros.
void require_whole_envi(GDALDatasetH dataset, const std::string& path) {
  if (item(dataset, "file_compression", "ENVI") == "1") return;
  const double needed =
      CPLAtof(item(dataset, "header_offset", "ENVI").c_str()) +
      1.0 * GDALGetRasterXSize(dataset) * GDALGetRasterYSize(dataset) *
          GDALGetRasterCount(dataset) *
          GDALGetDataTypeSizeBytes(GDALGetRasterDataType(GDALGetRasterBand(dataset, 1)));
  if (const auto size = std::filesystem::file_size(path); static_cast<double>(size) < needed) {
    refuse_as_cut_short(path, "it has " + std::to_string(size) + " of its " +
                                  std::to_string(std::llround(needed)) + " bytes");
  }
}

std::string end_of(const std::string& path) {
  constexpr std::uintmax_t kBytes = 1 << 16;
  std::string end(std::min(kBytes, std::filesystem::file_size(path)), '\0');
  const auto size = static_cast<std::streamsize>(end.size());
  std::ifstream(path, std::ios::binary).seekg(-size, std::ios::end).read(end.data(), size);
  return end;
}

// GRIB's driver leaves out a last message that is cut. Each ends in 7777, before any padding.
void require_whole_grib(const std::string& path) {
  std::string end = end_of(path);
  while (!end.empty() && static_cast<unsigned char>(end.back()) <= ' ') end.pop_back();
  if (end.size() >= 4 && end.substr(end.size() - 4) != "7777")
    refuse_as_cut_short(path, "its last message has no end");
}

constexpr std::string_view kGribCelsius = "[C]";

bool has_temperatures(GDALDatasetH grib) {
  for (int band = 1; band <= GDALGetRasterCount(grib); ++band) {
    if (item(GDALGetRasterBand(grib, band), "GRIB_UNIT") == kGribCelsius) return true;
  }
  return false;
}

Dataset open_as_raster(const std::string& source, const std::string& path) {
  // Otherwise the heights in a text grid are rounded to single precision.
  CPLSetConfigOption("AAIGRID_DATATYPE", "Float64");
  // Read in one piece, a raw file that is too short ends in zeros, with no error.
  CPLSetConfigOption("GDAL_ONE_BIG_READ", "NO");
  CPLSetConfigOption("GRIB_NORMALIZE_UNITS", "YES");           // Saved models were fitted in °C.
  CPLSetConfigOption("GDAL_ERROR_ON_LIBJPEG_WARNING", "YES");  // Such as of an early end.
  const std::string driver = driver_of(path);
  if (driver == "GRIB") require_whole_grib(path);
  const Listener listener(path);
  Dataset dataset = own(GDALOpenEx(source.c_str(), GDAL_OF_RASTER, nullptr, nullptr, nullptr));
  if (dataset && driver == "GRIB" && has_temperatures(dataset.get()))
    CPLError(CE_Warning, CPLE_AppDefined, "its temperatures are read in °C, and not in kelvins");
  if (!dataset)
    fail("cannot read " + path +
         " as a raster; GeoTIFF and NetCDF are among the formats that can be");
  if (driver == "ENVI") require_whole_envi(dataset.get(), path);
  listener.forgive();
  return dataset;
}

// The name of each raster of a file that has several, and what GDAL opens it by.
std::map<std::string, std::string> rasters_of(GDALDatasetH dataset) {
  std::map<std::string, std::string> rasters;
  for (int i = 1;; ++i) {
    const std::string source =
        item(dataset, "SUBDATASET_" + std::to_string(i) + "_NAME", "SUBDATASETS");
    if (source.empty()) return rasters;
    rasters[source.substr(source.rfind(':') + 1)] = source;
  }
}

Band describe_band(GDALRasterBandH own) {
  constexpr double kSecondsPerDay = 86'400;
  Band band{GDALGetDescription(own), text_of(GDALGetRasterUnitType(own))};
  if (const std::string unit = item(own, "GRIB_UNIT"); unit.size() > 2 && unit != "[-]")
    band.unit = unit == kGribCelsius ? "degC" : unit.substr(1, unit.size() - 2);
  if (const std::string time = item(own, "GRIB_VALID_TIME"); !time.empty())
    band.date = CPLAtof(time.c_str()) / kSecondsPerDay;
  return band;
}

class GdalRaster final : public RasterFile {
 public:
  GdalRaster(std::string path, Dataset dataset, const std::string& band)
      : path_(std::move(path)), dataset_(std::move(dataset)) {
    const Listener listener(path_);  // Some drivers read the rest of a header only now.
    GDALDatasetH own = dataset_.get();
    Lattice& lattice = layout_.lattice = {GDALGetRasterXSize(own), GDALGetRasterYSize(own)};
    const auto& t = lattice.transform;
    if (GDALGetGeoTransform(own, lattice.transform.data()) != CE_None ||
        !std::isnormal(t[1] * t[5] - t[2] * t[4]) || !std::isfinite(t[0] + t[3])) {
      throw InvalidInput(path_ +
                         " does not say where its cells are; give it that, as gdalwarp or "
                         "gdal_translate -a_ullr does");
    }
    layout_.crs = crs_of(GDALGetSpatialRef(own));
    find_bands(band);
    if (GDALGetRasterCount(own) == 1) layout_.only_date = layout_.bands.front().date;
    listener.forgive();
  }

  const RasterLayout& layout() const override { return layout_; }

  std::vector<double> read(Index band, const Window& window) const override {
    GDALRasterBandH own = bands_[band];
    std::vector<double> values(window.columns * window.rows);
    std::vector<unsigned char> is_valid(values.size());
    const Listener listener(path_);
    const auto fetch = [&](GDALRasterBandH from, void* to, GDALDataType type) {
      const auto columns = static_cast<int>(window.columns);
      const auto rows = static_cast<int>(window.rows);
      listener.check(GDALRasterIO(from, GF_Read, static_cast<int>(window.column),
                                  static_cast<int>(window.row), columns, rows, to, columns, rows,
                                  type, 0, 0) == CE_None);
    };
    fetch(GDALGetMaskBand(own), is_valid.data(), GDT_Byte);
    // GDAL's mask follows an alpha band only of some types, and beside one band or three.
    if (alpha_ != nullptr && alpha_ != own) {
      fetch(alpha_, values.data(), GDT_Float64);
      for (std::size_t i = 0; i < values.size(); ++i) is_valid[i] = values[i] > 0 ? is_valid[i] : 0;
    }
    fetch(own, values.data(), GDT_Float64);
    const double factor = GDALGetRasterScale(own, nullptr);
    const double offset = GDALGetRasterOffset(own, nullptr);
    const bool is_signed_byte = item(own, "PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE";
    int has_code = 0;
    const double code = GDALGetRasterNoDataValue(own, &has_code);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double stored = is_signed_byte && values[i] > 127 ? values[i] - 256 : values[i];
      values[i] = is_valid[i] != 0 && std::isfinite(stored) && (has_code == 0 || stored != code)
                      ? offset + factor * stored
                      : std::numeric_limits<double>::quiet_NaN();
    }
    return values;
  }

 private:
  void find_bands(const std::string& wanted) {
    std::vector<std::string> names;
    for (int number = 1; number <= GDALGetRasterCount(dataset_.get()); ++number) {
      GDALRasterBandH own = GDALGetRasterBand(dataset_.get(), number);
      const Band band = describe_band(own);
      names.push_back(band.name.empty() ? std::to_string(number) : band.name);
      const bool is_alpha = GDALGetRasterColorInterpretation(own) == GCI_AlphaBand;
      if (is_alpha) alpha_ = own;
      if (wanted.empty() ? is_alpha : wanted != band.name && wanted != std::to_string(number))
        continue;
      bands_.push_back(own);
      layout_.bands.push_back(band);
    }
    if (bands_.empty())
      throw InvalidInput(path_ + " has no band \"" + wanted + "\"; it has " + listed(names));
  }

  std::string path_;
  Dataset dataset_;
  RasterLayout layout_;
  std::vector<GDALRasterBandH> bands_;
  GDALRasterBandH alpha_ = nullptr;
};

}  // namespace

std::unique_ptr<RasterFile> open_raster(const std::string& path, const std::string& part,
                                        bool any_will_do) {
  Dataset dataset = open_as_raster(local_file(path), path);
  if (GDALGetRasterCount(dataset.get()) > 0)
    return std::make_unique<GdalRaster>(path, std::move(dataset), part);

  const std::map<std::string, std::string> rasters = rasters_of(dataset.get());
  const auto found =
      part.empty() && (any_will_do || rasters.size() == 1) ? rasters.begin() : rasters.find(part);
  if (found != rasters.end())
    return std::make_unique<GdalRaster>(path, open_as_raster(found->second, path), "");
  std::vector<std::string> names;
  names.reserve(rasters.size());
  for (const auto& raster : rasters) names.push_back(raster.first);
  if (names.empty()) throw InvalidInput(path + " holds no grid");
  throw InvalidInput(path + " has the rasters " + listed(names) + "; name one, as in " + path +
                     ":" + names.front());
}

}  // namespace mrts::cli::gdal
