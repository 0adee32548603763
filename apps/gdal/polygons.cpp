// Reading polygons.

#include <cpl_port.h>
#include <ogr_api.h>

#include <cmath>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

void add_polygons(OGRGeometryH geometry, const std::string& where, std::vector<Polygon>& parts) {
  const OGRwkbGeometryType type = wkbFlatten(OGR_G_GetGeometryType(geometry));
  const int count = OGR_G_GetGeometryCount(geometry);
  if (type == wkbMultiPolygon || type == wkbGeometryCollection) {
    for (int i = 0; i < count; ++i) add_polygons(OGR_G_GetGeometryRef(geometry, i), where, parts);
    return;
  }
  if (type != wkbPolygon)
    throw InvalidInput(where + " is a " + OGRGeometryTypeToName(type) + ", and not a polygon");
  Polygon polygon(count);
  for (int i = 0; i < count; ++i) {
    OGRGeometryH ring = OGR_G_GetGeometryRef(geometry, i);
    for (int k = 0; k < OGR_G_GetPointCount(ring); ++k) {
      const auto [east, north] =
          polygon[i].emplace_back(std::array{OGR_G_GetX(ring, k), OGR_G_GetY(ring, k)});
      if (!(std::abs(east) + std::abs(north) < 1e100))
        throw InvalidInput(where + " has a corner that is not finite");
    }
  }
  if (count > 0 && polygon.front().size() > 2) parts.push_back(std::move(polygon));
}

// The field called name; or the first whose name starts so; or the first of text; or id.
int naming_field(OGRLayerH layer) {
  OGRFeatureDefnH fields = OGR_L_GetLayerDefn(layer);
  if (const int field = OGR_FD_GetFieldIndex(fields, "name"); field >= 0) return field;
  for (const bool by_name : {true, false}) {
    for (int i = 0; i < OGR_FD_GetFieldCount(fields); ++i) {
      OGRFieldDefnH field = OGR_FD_GetFieldDefn(fields, i);
      if (by_name ? STARTS_WITH_CI(OGR_Fld_GetNameRef(field), "name")
                  : OGR_Fld_GetType(field) == OFTString)
        return i;
    }
  }
  return OGR_FD_GetFieldIndex(fields, "id");
}

}  // namespace

Features read_polygons(const std::string& path, const std::string& layer) {
  Layer source(path, local_file(path), layer);
  Features features{crs_of(OGR_L_GetSpatialRef(source.handle())), {}};
  const int field = naming_field(source.handle());
  bool has_polygon = false;
  while (const Owned next = source.next()) {
    Feature& feature = features.all.emplace_back();
    if (field >= 0) feature.name = OGR_F_GetFieldAsString(next.get(), field);
    if (feature.name.empty()) feature.name = std::to_string(features.all.size());
    if (OGRGeometryH geometry = OGR_F_GetGeometryRef(next.get())) {
      const Owned straight(OGR_G_GetLinearGeometry(geometry, 0, nullptr), OGR_G_DestroyGeometry);
      add_polygons(straight.get(), source.where(), feature.parts);
    }
    has_polygon = has_polygon || !feature.parts.empty();
  }
  if (!has_polygon) throw InvalidInput(path + " holds no polygons");
  return features;
}

}  // namespace mrts::cli::gdal
