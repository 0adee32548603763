#include <cpl_conv.h>
#include <cpl_http.h>

#include <algorithm>
#include <set>
#include <string_view>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

// Formats that hold their own data. Others, such as VRT, may name any source; and since a file's
// overviews and masks are opened by whichever driver knows them, those others must be gone. The
// last five are what GeoPackage and GRIB unpack their tiles with.
constexpr std::array<std::string_view, 26> kDrivers = {
    "GTiff",      "AAIGrid", "HFA",   "EHdr",   "ENVI",           "GRIB",    "SRTMHGT",
    "GSAG",       "GSBG",    "GS7BG", "SAGA",   "ESRI Shapefile", "GeoJSON", "GeoJSONSeq",
    "FlatGeobuf", "GPKG",    "KML",   "LIBKML", "XLSX",           "XLS",     "ODS",
    "MEM",        "PNG",     "JPEG",  "WEBP",   "JP2OpenJPEG"};

void (*warn_user)(const std::string&) = nullptr;

void pass_on(const std::string& path, const std::string& message) {
  constexpr std::size_t kMostWarnings = 5;  // A driver may have one for each feature.
  static std::set<std::string> given;
  if (given.size() < kMostWarnings && given.insert(message).second)
    warn_user("GDAL says of " + path + ": " + message);
}

CPLHTTPResult* refuse_to_fetch(const char* /*url*/, CSLConstList /*options*/,
                               GDALProgressFunc /*progress*/, void* /*its_data*/,
                               CPLHTTPFetchWriteFunc /*write*/, void* /*to*/, void* /*own_data*/) {
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  result->pszErrBuf = CPLStrdup("mrts does not use the network");
  return result;
}

class Gdal final : public Gis {
 public:
  Gdal() {
    constexpr int kCacheBytes = 64 << 20;  // The default is a share of the machine's memory.
    CPLSetErrorHandler(CPLQuietErrorHandler);
    CPLSetConfigOption("CPL_VSIL_CURL_ALLOWED_FILENAME", "none");
    CPLHTTPSetFetchCallback(refuse_to_fetch, nullptr);
    OSRSetPROJEnableNetwork(0);
    GDALSetCacheMax(kCacheBytes);
    GDALAllRegister();  // With plug-ins: conda and some systems pack GRIB and XLS as those.
    for (int i = GDALGetDriverCount() - 1; i >= 0; --i) {
      GDALDriverH driver = GDALGetDriver(i);
      if (std::count(kDrivers.begin(), kDrivers.end(), GDALGetDriverShortName(driver)) > 0)
        continue;
      GDALDeregisterDriver(driver);
      GDALDestroyDriver(driver);
    }
  }

  CoordinateSystem describe(const std::string& crs) const override { return gdal::describe(crs); }
  std::unique_ptr<Reprojection> reprojection(const std::string& from,
                                             const std::string& to) const override {
    return gdal::reprojection(from, to);
  }
  Contents identify(const std::string& path, const std::string& part) const override {
    GDALDriverH driver = GDALGetDriverByName(driver_of(path).c_str());
    if (driver == nullptr) return Contents::unknown;
    if (GDALGetMetadataItem(driver, GDAL_DCAP_RASTER, nullptr) == nullptr) return Contents::rows;
    if (!EQUAL(GDALGetDriverShortName(driver), "GPKG")) return Contents::raster;
    const Dataset layers =
        own(GDALOpenEx(local_file(path).c_str(), GDAL_OF_VECTOR, nullptr, nullptr, nullptr));
    const Dataset rasters =
        own(GDALOpenEx(local_file(path).c_str(), GDAL_OF_RASTER, nullptr, nullptr, nullptr));
    const bool is_layer =
        layers && GDALDatasetGetLayerByName(layers.get(), part.c_str()) != nullptr;
    return rasters && !is_layer ? Contents::raster : Contents::rows;
  }
  std::unique_ptr<RowFile> open_rows(const std::string& path,
                                     const std::string& layer) const override {
    const std::string driver = driver_of(path);
    const bool is_workbook = driver == "XLSX" || driver == "XLS" || driver == "ODS";
    return is_workbook ? open_sheet(path, layer) : open_points(path, layer);
  }
  std::unique_ptr<RasterFile> open_raster(const std::string& path, const std::string& part,
                                          bool any_will_do) const override {
    return gdal::open_raster(path, part, any_will_do);
  }
  Features read_polygons(const std::string& path, const std::string& layer) const override {
    return gdal::read_polygons(path, layer);
  }
  std::unique_ptr<GridFile> create_geotiff(const std::string& path, const RasterLayout& layout,
                                           Index fields) const override {
    return gdal::create_geotiff(path, layout, fields);
  }
};

}  // namespace

Dataset own(GDALDatasetH dataset) {
  return {dataset, [](GDALDatasetH open) { GDALClose(open); }};
}

void fail(const std::string& what) {
  const std::string cause = CPLGetLastErrorMsg();
  CPLErrorReset();
  throw FileError(what + (cause.empty() ? "" : " (" + cause + ")"));
}

void refuse_as_cut_short(const std::string& path, const std::string& sign) {
  throw FileError(path + " is cut short: " + sign + "; fetch or write it again");
}

Listener::Listener(const std::string& path) : path_(path) {
  CPLErrorReset();
  CPLPushErrorHandlerEx(hear, this);
}

Listener::~Listener() {
  CPLPopErrorHandler();
}

void Listener::hear(CPLErr level, CPLErrorNum /*number*/, const char* message) {
  auto& listener = *static_cast<Listener*>(CPLGetErrorHandlerUserData());
  if (level >= CE_Failure && listener.error_.empty()) listener.error_ = message;
  // Older releases say these of GeoPackages from newer ones, which they read rightly.
  const auto says = [&](const char* words) {
    return std::string_view(message).find(words) != std::string_view::npos;
  };
  if (says("may only be partially supported") || says("successfully parsed")) return;
  if (level == CE_Warning) pass_on(listener.path_, message);
}

void Listener::forgive() const {
  if (!error_.empty()) pass_on(path_, error_);
}

void Listener::check(bool succeeded) const {
  if (succeeded && error_.empty()) return;
  throw FileError("cannot read " + path_ + (error_.empty() ? "" : " (" + error_ + ")") +
                  "; if it is cut short or damaged, fetch or write it again");
}

std::string driver_of(const std::string& path) {
  GDALDriverH driver = GDALIdentifyDriver(local_file(path).c_str(), nullptr);
  return driver != nullptr ? GDALGetDriverShortName(driver) : "";
}

std::string listed(const std::vector<std::string>& names) {
  constexpr std::size_t kMost = 12;
  std::string text;
  for (std::size_t i = 0; i < std::min(names.size(), kMost); ++i)
    text += (i > 0 ? ", " : "") + names[i];
  return names.size() > kMost ? text + ", …" : text;
}

}  // namespace mrts::cli::gdal

const mrts::cli::Gis* mrts_gis(void (*warn)(const std::string&)) {
  mrts::cli::gdal::warn_user = warn;
  static const mrts::cli::gdal::Gdal gdal;
  return &gdal;
}
