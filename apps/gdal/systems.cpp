// Coordinate systems.

#include <ogr_spatialref.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

OGRSpatialReference parse(const std::string& crs) {
  const std::array<const char*, 3> local = {"ALLOW_NETWORK_ACCESS=NO", "ALLOW_FILE_ACCESS=NO",
                                            nullptr};
  const bool is_bare_code = crs.find_first_not_of("0123456789") == std::string::npos;
  OGRSpatialReference system;
  if (system.SetFromUserInput(((is_bare_code ? "EPSG:" : "") + crs).c_str(), local.data()) !=
      OGRERR_NONE) {
    throw InvalidInput("\"" + crs.substr(0, 60) +
                       "\" is no coordinate system that GDAL knows; give a code such as EPSG:4326, "
                       "a PROJ string, or well-known text");
  }
  system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return system;
}

std::string as_text(const OGRSpatialReference& system, const char* format) {
  const std::array<const char*, 2> options = {format, nullptr};
  char* text = nullptr;
  system.exportToWkt(&text, options.data());
  std::string result = text_of(text);
  CPLFree(text);
  return result;
}

// A projection by GDAL's name and by CF's, and its parameters as pairs of the same.
struct Mapping {
  const char* projection;
  const char* name;
  const char* parameters;
};

constexpr const char* kAboutCentre =
    "latitude_of_center latitude_of_projection_origin longitude_of_center "
    "longitude_of_projection_origin";
constexpr std::array<Mapping, 12> kMappings = {
    {{"Transverse_Mercator", "transverse_mercator",
      "scale_factor scale_factor_at_central_meridian central_meridian "
      "longitude_of_central_meridian "
      "latitude_of_origin latitude_of_projection_origin"},
     {"Lambert_Conformal_Conic_2SP", "lambert_conformal_conic",
      "standard_parallel_1 standard_parallel standard_parallel_2 standard_parallel "
      "central_meridian "
      "longitude_of_central_meridian latitude_of_origin latitude_of_projection_origin"},
     {"Albers_Conic_Equal_Area", "albers_conical_equal_area",
      "standard_parallel_1 standard_parallel standard_parallel_2 standard_parallel "
      "longitude_of_center longitude_of_central_meridian latitude_of_center "
      "latitude_of_projection_origin"},
     {"Lambert_Azimuthal_Equal_Area", "lambert_azimuthal_equal_area", kAboutCentre},
     {"Azimuthal_Equidistant", "azimuthal_equidistant", kAboutCentre},
     {"Orthographic", "orthographic",
      "latitude_of_origin latitude_of_projection_origin central_meridian "
      "longitude_of_projection_origin"},
     {"Stereographic", "stereographic",
      "latitude_of_origin latitude_of_projection_origin central_meridian "
      "longitude_of_projection_origin scale_factor scale_factor_at_projection_origin"},
     {"Polar_Stereographic", "polar_stereographic",
      "central_meridian straight_vertical_longitude_from_pole"},
     {"Mercator_1SP", "mercator",
      "central_meridian longitude_of_projection_origin scale_factor "
      "scale_factor_at_projection_origin"},
     {"Mercator_2SP", "mercator",
      "central_meridian longitude_of_projection_origin standard_parallel_1 standard_parallel"},
     {"Cylindrical_Equal_Area", "lambert_cylindrical_equal_area",
      "central_meridian longitude_of_central_meridian standard_parallel_1 standard_parallel"},
     {"Sinusoidal", "sinusoidal", "longitude_of_center longitude_of_projection_origin"}}};

// The parameters of the rotation, as PROJ's ob_tran has them. Empty for any other system.
std::map<std::string, double> pole_rotation(const OGRSpatialReference& system) {
  if (system.IsDerivedGeographic() == 0) return {};
  char* definition = nullptr;
  system.exportToProj4(&definition);
  const Owned owned(definition, VSIFree);
  if (text_of(definition).find("ob_tran") == std::string::npos) return {};
  std::map<std::string, double> parameters = {{"+o_lat_p", 0}, {"+o_lon_p", 0}, {"+lon_0", 0}};
  std::istringstream words(definition);
  for (std::string word; words >> word;) {
    const std::size_t sign = word.find('=');
    if (const auto found = parameters.find(word.substr(0, sign)); found != parameters.end())
      found->second = CPLAtof(word.substr(sign + 1).c_str());
  }
  return parameters;
}

// A projection that CF has no name for has its well-known text alone.
Attributes grid_mapping(const OGRSpatialReference& system) {
  Attributes all = {{"crs_wkt", as_text(system, "FORMAT=WKT2_2015")}};
  const auto add = [&](const std::string& name, double value) {
    std::get<std::vector<double>>(all.try_emplace(name, std::vector<double>()).first->second)
        .push_back(value);
  };
  const std::string projection = text_of(system.GetAttrValue("PROJECTION"));
  const auto* mapping = std::find_if(kMappings.begin(), kMappings.end(), [&](const Mapping& known) {
    return projection == known.projection;
  });
  if (system.IsGeographic() == 0 && mapping == kMappings.end()) return all;
  // Web Mercator puts the ellipsoid's latitudes on a sphere.
  const bool is_sphere = system.GetInvFlattening() == 0 ||
                         text_of(system.GetName()).find("Pseudo-Mercator") != std::string::npos;
  add(is_sphere ? "earth_radius" : "semi_major_axis", system.GetSemiMajor());
  if (!is_sphere) add("inverse_flattening", system.GetInvFlattening());
  add("longitude_of_prime_meridian", system.GetPrimeMeridian());
  all["grid_mapping_name"] = system.IsGeographic() != 0 ? "latitude_longitude" : mapping->name;
  if (std::map<std::string, double> rotation = pole_rotation(system); !rotation.empty()) {
    all["grid_mapping_name"] = "rotated_latitude_longitude";
    add("grid_north_pole_latitude", rotation["+o_lat_p"]);
    add("grid_north_pole_longitude", std::remainder(rotation["+lon_0"] - 180, 360));
    add("north_pole_grid_longitude", rotation["+o_lon_p"]);
  }
  if (system.IsGeographic() != 0) return all;

  for (const char* name : {"false_easting", "false_northing"}) add(name, system.GetProjParm(name));
  std::istringstream pairs(mapping->parameters);
  for (std::string own, name; pairs >> own >> name;) add(name, system.GetNormProjParm(own.c_str()));
  if (projection == "Polar_Stereographic") {
    const double latitude = system.GetNormProjParm("latitude_of_origin");
    add("latitude_of_projection_origin", std::copysign(90, latitude));
    std::abs(latitude) == 90
        ? add("scale_factor_at_projection_origin", system.GetNormProjParm("scale_factor", 1))
        : add("standard_parallel", latitude);
  }
  return all;
}

std::string linear_unit(const OGRSpatialReference& system) {
  const double metres = system.GetLinearUnits();
  for (const auto& [name, size] :
       {std::pair("m", 1.0), {"km", 1000.0}, {"ft", 0.3048}, {"US_survey_foot", 1200.0 / 3937}}) {
    if (std::abs(metres / size - 1) < 1e-9) return name;
  }
  return std::to_string(metres) + " m";
}

class Transformation final : public Reprojection {
 public:
  explicit Transformation(OGRCoordinateTransformation* own) : own_(own) {}

  void apply(double* east, double* north, Index count) const override {
    constexpr Index kAtOnce = 1 << 16;
    std::vector<int> has_image(kAtOnce);
    for (Index first = 0; first < count; first += kAtOnce) {
      const Index some = std::min(kAtOnce, count - first);
      own_->Transform(static_cast<int>(some), east + first, north + first, nullptr,
                      has_image.data());
      for (Index i = 0; i < some; ++i) {
        if (has_image[i] == 0 || !std::isfinite(east[first + i] + north[first + i]))
          east[first + i] = north[first + i] = std::numeric_limits<double>::quiet_NaN();
      }
    }
  }

 private:
  std::unique_ptr<OGRCoordinateTransformation> own_;
};

}  // namespace

std::string crs_of(OGRSpatialReferenceH system) {
  if (system == nullptr || OSRIsLocal(system) != 0) return {};
  const OGRSpatialReference& own = *OGRSpatialReference::FromHandle(system);
  const std::string authority = text_of(own.GetAuthorityName(nullptr));
  const std::string code = text_of(own.GetAuthorityCode(nullptr));
  // A file may give a code to a definition that is not that code's.
  const std::array<const char*, 3> loosely = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                                              "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
                                              nullptr};
  OGRSpatialReference named;
  if (authority == "EPSG" && named.importFromEPSG(std::atoi(code.c_str())) == OGRERR_NONE &&
      named.IsSame(&own, loosely.data()) != 0)
    return authority + ":" + code;
  return as_text(own, "FORMAT=WKT2_2018");
}

CoordinateSystem describe(const std::string& crs) {
  OGRSpatialReference system = parse(crs);
  const bool is_geographic = system.IsGeographic() != 0;
  if (!is_geographic && system.IsProjected() == 0)
    throw InvalidInput("\"" + crs.substr(0, 60) + "\" is neither geographic nor a map projection");
  const bool is_rotated = !pole_rotation(system).empty();
  return {crs_of(OGRSpatialReference::ToHandle(&system)), is_geographic && !is_rotated, is_rotated,
          is_rotated      ? "degrees"
          : is_geographic ? ""
                          : linear_unit(system),
          grid_mapping(system)};
}

std::string well_known_text(const std::string& crs) {
  return as_text(parse(crs), "FORMAT=WKT2_2018");
}

std::unique_ptr<Reprojection> reprojection(const std::string& from, const std::string& to) {
  const OGRSpatialReference source = parse(from);
  const OGRSpatialReference target = parse(to);
  if (from == to || source.IsSame(&target) != 0) return nullptr;
  CPLErrorReset();
  OGRCoordinateTransformation* found = OGRCreateCoordinateTransformation(&source, &target);
  if (found == nullptr)
    fail("cannot reproject from " + text_of(source.GetName()) + " to " + text_of(target.GetName()));
  return std::make_unique<Transformation>(found);
}

}  // namespace mrts::cli::gdal
