// Writing GeoTIFF.

#include <cpl_conv.h>

#include <algorithm>
#include <limits>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

class GeoTiff final : public GridFile {
 public:
  GeoTiff(const std::string& path, const RasterLayout& layout, Index fields)
      : lattice_(layout.lattice), fields_(fields), dataset_(own(nullptr)) {
    constexpr std::size_t kMostBands = 65535;
    if (layout.bands.size() > kMostBands ||
        std::max(lattice_.columns, lattice_.rows) > std::numeric_limits<int>::max())
      throw InvalidInput(
          "that is too much for a GeoTIFF; choose fewer replicates, or write NetCDF");
    // Nothing may go to a side file, which would keep the temporary name.
    CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
    const std::array<const char*, 6> options = {"COMPRESS=DEFLATE", "ZLEVEL=1",
                                                "PREDICTOR=3",      "INTERLEAVE=BAND",
                                                "BIGTIFF=IF_SAFER", nullptr};
    dataset_.reset(GDALCreate(GDALGetDriverByName("GTiff"), local_file(path).c_str(),
                              static_cast<int>(lattice_.columns), static_cast<int>(lattice_.rows),
                              static_cast<int>(layout.bands.size()), GDT_Float32, options.data()));
    check(dataset_ ? GDALSetGeoTransform(dataset_.get(), lattice_.transform.data()) : CE_Failure);
    if (!layout.crs.empty())
      check(GDALSetProjection(dataset_.get(), well_known_text(layout.crs).c_str()));
    for (std::size_t i = 0; i < layout.bands.size(); ++i) {
      GDALRasterBandH own = band(static_cast<Index>(i));
      GDALSetDescription(own, layout.bands[i].name.c_str());
      check(GDALSetRasterNoDataValue(own, std::numeric_limits<double>::quiet_NaN()));
      check(GDALSetRasterUnitType(own, layout.bands[i].unit.c_str()));
    }
  }

  void write(std::size_t field, Index first, const double* values, Index count) override {
    const Index cells = lattice_.columns * lattice_.rows;
    GDALRasterBandH own = band(first / cells * fields_ + static_cast<Index>(field));
    for (Index done = 0, some = 0; done < count; done += some) {
      const Index cell = (first + done) % cells;
      const Index column = cell % lattice_.columns;
      some = std::min(count - done, lattice_.columns - column);
      check(GDALRasterIO(own, GF_Write, static_cast<int>(column),
                         static_cast<int>(cell / lattice_.columns), static_cast<int>(some), 1,
                         const_cast<double*>(values + done), static_cast<int>(some), 1, GDT_Float64,
                         0, 0));
    }
  }

  void close() override {
    CPLErrorReset();
    dataset_.reset();
    check(CPLGetLastErrorType());
  }

 private:
  static void check(CPLErr status) {
    if (status >= CE_Failure) fail("cannot write the GeoTIFF");
  }

  [[nodiscard]] GDALRasterBandH band(Index number) const {
    return GDALGetRasterBand(dataset_.get(), static_cast<int>(number + 1));
  }

  Lattice lattice_;
  Index fields_;
  Dataset dataset_;
};

}  // namespace

std::unique_ptr<GridFile> create_geotiff(const std::string& path, const RasterLayout& layout,
                                         Index fields) {
  return std::make_unique<GeoTiff>(path, layout, fields);
}

}  // namespace mrts::cli::gdal
