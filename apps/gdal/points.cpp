// Reading points with their attributes.

#include <cpl_port.h>
#include <cpl_string.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string_view>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

// The shortest text that reads back as the same number.
template <class Real>
std::string shortest(Real number) {
  std::array<char, 32> digits{};
  // In full where that is short, since an identifier such as 100000 may be stored as a real.
  const bool is_whole = std::abs(number) < 1e15 && number == std::round(number);
  return {digits.data(),
          is_whole
              ? std::to_chars(digits.begin(), digits.end(), number, std::chars_format::fixed).ptr
              : std::to_chars(digits.begin(), digits.end(), number).ptr};
}

// In the form of ISO 8601.
std::string date_text(OGRFeatureH feature, int field, bool has_time) {
  constexpr int kUtc = 100;  // GDAL counts a zone in quarters of an hour from this.
  int year = 0;
  int month = 0;
  int day = 0;
  int hour = 0;
  int minute = 0;
  int zone = 0;
  float second = 0;
  OGR_F_GetFieldAsDateTimeEx(feature, field, &year, &month, &day, &hour, &minute, &second, &zone);
  std::string text = CPLSPrintf("%04d-%02d-%02d", year, month, day);
  if (!has_time) return text;
  text += CPLSPrintf(second == std::round(second) ? "T%02d:%02d:%02.0f" : "T%02d:%02d:%06.3f", hour,
                     minute, second);
  if (zone <= 1) return text;  // Unknown, or local.
  const int offset = 15 * std::abs(zone - kUtc);
  return text + (offset == 0 ? "Z"
                             : CPLSPrintf("%c%02d:%02d", zone > kUtc ? '+' : '-', offset / 60,
                                          offset % 60));
}

std::string field_text(OGRFeatureH feature, int field) {
  if (OGR_F_IsFieldSetAndNotNull(feature, field) == 0) return {};
  OGRFieldDefnH definition = OGR_F_GetFieldDefnRef(feature, field);
  const OGRFieldType type = OGR_Fld_GetType(definition);
  const OGRFieldSubType subtype = OGR_Fld_GetSubType(definition);
  if (type == OFTDate || type == OFTDateTime) return date_text(feature, field, type == OFTDateTime);
  if (type == OFTInteger && subtype == OFSTBoolean)
    return OGR_F_GetFieldAsInteger(feature, field) != 0 ? "true" : "false";
  if (type != OFTReal) return OGR_F_GetFieldAsString(feature, field);
  const double number = OGR_F_GetFieldAsDouble(feature, field);
  return subtype == OFSTFloat32 ? shortest(static_cast<float>(number)) : shortest(number);
}

// The driver gives every layer of KML these fields, which say how to draw it.
bool is_kml_style(std::string_view name) {
  const auto styles = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"};
  return std::count(styles.begin(), styles.end(), name) > 0;
}

class PointFile final : public RowFile {
 public:
  PointFile(const std::string& path, const std::string& layer)
      : layer_(path, local_file(path), layer) {
    layout_.has_points = OGR_L_GetGeomType(layer_.handle()) != wkbNone;
    if (OGRSpatialReferenceH system = OGR_L_GetSpatialRef(layer_.handle())) {
      const std::unique_ptr<void, void (*)(OGRSpatialReferenceH)> flat(OSRClone(system),
                                                                       OSRRelease);
      OSRDemoteTo2D(flat.get(), nullptr);
      layout_.crs = crs_of(flat.get());
    }
    const bool is_kml = driver_of(path) == "LIBKML";
    OGRFeatureDefnH all = OGR_L_GetLayerDefn(layer_.handle());
    for (int i = 0; i < OGR_FD_GetFieldCount(all); ++i) {
      OGRFieldDefnH field = OGR_FD_GetFieldDefn(all, i);
      const OGRFieldType type = OGR_Fld_GetType(field);
      if (type == OFTBinary || (is_kml && is_kml_style(OGR_Fld_GetNameRef(field)))) continue;
      fields_.push_back(i);
      layout_.names.emplace_back(OGR_Fld_GetNameRef(field));
      layout_.is_numeric.push_back(type == OFTReal || type == OFTInteger || type == OFTInteger64);
    }
  }

  const Layout& layout() const override { return layout_; }

  bool next(std::vector<std::string>& cells) override {
    const Owned feature = layer_.next();
    if (!feature) return false;
    OGRGeometryH point = point_of(OGR_F_GetGeometryRef(feature.get()));
    cells.clear();
    if (layout_.has_points) {
      for (const auto coordinate : {OGR_G_GetX, OGR_G_GetY})
        cells.push_back(point != nullptr ? shortest(coordinate(point, 0)) : "NA");
    }
    for (const int field : fields_) cells.push_back(field_text(feature.get(), field));
    if (layout_.has_points)
      cells.push_back(point != nullptr && OGR_G_Is3D(point) != 0 ? shortest(OGR_G_GetZ(point, 0))
                                                                 : "");
    return true;
  }

 private:
  // Null if the feature has no place.
  [[nodiscard]] OGRGeometryH point_of(OGRGeometryH geometry) const {
    if (geometry == nullptr || OGR_G_IsEmpty(geometry) != 0) return nullptr;
    const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(geometry));
    if (type == wkbPoint) return geometry;
    if ((type == wkbMultiPoint || type == wkbGeometryCollection) &&
        OGR_G_GetGeometryCount(geometry) == 1)
      return point_of(OGR_G_GetGeometryRef(geometry, 0));
    throw InvalidInput(layer_.where() + " is a " + OGRGeometryTypeToName(type) +
                       ", and a row needs one point; " +
                       (type == wkbMultiPoint ? "split it, as ogr2ogr -explodecollections does"
                                              : "use centroids or, to average over polygons, "
                                                "give them to mrts predict --areas"));
  }

  Layer layer_;
  Layout layout_;
  std::vector<int> fields_;
};

}  // namespace

std::unique_ptr<RowFile> open_points(const std::string& path, const std::string& layer) {
  return std::make_unique<PointFile>(path, layer);
}

}  // namespace mrts::cli::gdal
