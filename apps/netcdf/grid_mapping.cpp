#include "grid_mapping.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <sstream>

#include "../maps/gis_files.hpp"
#include "core/lists.hpp"
#include "mrts/error.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// By CF's name and PROJ's.
constexpr std::array<std::pair<std::string_view, std::string_view>, 15> kProjections = {
    {{"albers_conical_equal_area", "aea"},
     {"azimuthal_equidistant", "aeqd"},
     {"geostationary", "geos"},
     {"lambert_azimuthal_equal_area", "laea"},
     {"lambert_conformal_conic", "lcc"},
     {"lambert_cylindrical_equal_area", "cea"},
     {"latitude_longitude", "longlat"},
     {"mercator", "merc"},
     {"orthographic", "ortho"},
     {"polar_stereographic", "stere"},
     {"rotated_latitude_longitude", "ob_tran +o_proj=longlat"},
     {"sinusoidal", "sinu"},
     {"stereographic", "stere"},
     {"transverse_mercator", "tmerc"},
     {"vertical_perspective", "nsper"}}};

// Likewise, those that mean the same in every projection.
constexpr std::array<std::pair<const char*, const char*>, 10> kParameters = {
    {{"latitude_of_projection_origin", "lat_0"},
     {"longitude_of_projection_origin", "lon_0"},
     {"longitude_of_central_meridian", "lon_0"},
     {"straight_vertical_longitude_from_pole", "lon_0"},
     {"scale_factor_at_central_meridian", "k_0"},
     {"scale_factor_at_projection_origin", "k_0"},
     {"perspective_point_height", "h"},
     {"grid_north_pole_latitude", "o_lat_p"},
     {"north_pole_grid_longitude", "o_lon_p"},
     {"longitude_of_prime_meridian", "pm"}}};

// Nothing if it is no length. Besides a name, UDUNITS allows a multiple, as in "100 km".
std::optional<double> metres_in(const std::string& unit) {
  const std::size_t space = unit.find(' ');
  if (const auto many = parse_number(unit.substr(0, space)); many && space != std::string::npos)
    return *many * metres_in(unit.substr(space + 1)).value_or(1);
  for (const auto& [spellings, metres] :
       {std::pair("|m|meter|meters|metre|metres|", 1.0),
        {"|km|kilometer|kilometers|kilometre|kilometres|", 1000.0},
        {"|ft|foot|feet|", 0.3048},
        {"|us_survey_foot|us_survey_feet|", 1200.0 / 3937}}) {
    if (is_listed(lower_case(unit), spellings)) return metres;
  }
  return {};
}

std::optional<double> parameter(const StoredVariable& mapping, const std::string& name) {
  const std::vector<double> given = mapping.numbers(name);
  return given.empty() ? parse_number(mapping.text(name)) : given.front();
}

std::string earth_of(const StoredVariable& mapping) {
  const auto major = parameter(mapping, "semi_major_axis");
  const auto minor = parameter(mapping, "semi_minor_axis");
  const double flattening = parameter(mapping, "inverse_flattening").value_or(0);
  if (const auto radius = parameter(mapping, "earth_radius")) return fmt::format(" +R={}", *radius);
  if (!major) return " +datum=WGS84";
  std::string earth = flattening > 0 ? fmt::format(" +a={} +rf={}", *major, flattening)
                                     : fmt::format(" +a={} +b={}", *major, minor.value_or(*major));
  if (const std::vector<double> shift = mapping.numbers("towgs84"); !shift.empty())
    earth += fmt::format(" +towgs84={}", fmt::join(shift, ","));
  return earth;
}

// For coordinates in units of so many `metres`.
std::string proj_string(const StoredVariable& mapping, std::string_view projection, double metres) {
  std::string text = fmt::format("+proj={}{}", projection, earth_of(mapping));
  for (const auto& [name, own] : kParameters) {
    if (const double value = parameter(mapping, name).value_or(0); value != 0)
      text += fmt::format(" +{}={}", own, value);
  }
  if (const auto pole = parameter(mapping, "grid_north_pole_longitude"))
    text += fmt::format(" +lon_0={}", *pole + 180);
  if (projection.find("longlat") != std::string_view::npos) return text;

  if (const std::vector<double> parallels = mapping.numbers("standard_parallel");
      !parallels.empty()) {
    text += projection == "aea" || projection == "lcc"
                ? fmt::format(" +lat_1={} +lat_2={}", parallels.front(), parallels.back())
                : fmt::format(" +lat_ts={}", parallels.front());
  }
  if (projection == "geos") {
    const bool sweeps_x = lower_case(mapping.text("sweep_angle_axis")) == "x" ||
                          lower_case(mapping.text("fixed_angle_axis")) == "y";
    text += sweeps_x ? " +sweep=x" : " +sweep=y";
  }
  return text + fmt::format(" +x_0={} +y_0={} +to_meter={}",
                            metres * parameter(mapping, "false_easting").value_or(0),
                            metres * parameter(mapping, "false_northing").value_or(0), metres);
}

// Each way in which it gives its system, the fullest first.
std::vector<std::string> definitions_in(const StoredVariable& mapping, double metres) {
  std::vector<std::string> all;
  const auto add_texts = [&](std::initializer_list<const char*> attributes) {
    for (const char* name : attributes) {
      if (std::string text = mapping.text(name); !text.empty()) all.push_back(std::move(text));
    }
  };
  add_texts({"crs_wkt", "spatial_ref", "epsg_code"});
  for (const auto& [name, projection] : kProjections) {
    if (name == mapping.text("grid_mapping_name"))
      all.push_back(proj_string(mapping, projection, metres));
  }
  add_texts({"proj4", "proj4_params", "proj4text"});
  return all;
}

}  // namespace

MappedSystem read_grid_mapping(const StoredVariable& mapping, const std::string& unit) {
  const std::string name = mapping.text("grid_mapping_name");
  const std::optional<double> metres = metres_in(unit);
  // The axes of a geostationary view are angles, and PROJ's are those times the height.
  const double height = name == "geostationary" && lower_case(unit).rfind("rad", 0) == 0
                            ? parameter(mapping, "perspective_point_height").value_or(1)
                            : 1;
  for (const std::string& definition : definitions_in(mapping, metres.value_or(1))) {
    if (definition == "+proj=longlat +datum=WGS84") return {kWgs84, 1};
    try {
      const CoordinateSystem system = gis("a grid mapping in NetCDF").describe(definition);
      const std::optional<double> own = metres_in(system.unit);
      return {system.crs, metres && own ? *metres / *own : height};
    } catch (const InvalidInput&) {
      continue;  // Another may do.
    }
  }
  return {};
}

}  // namespace mrts::cli
