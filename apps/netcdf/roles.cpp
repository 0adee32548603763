#include "roles.hpp"

#include <set>
#include <sstream>

#include "core/lists.hpp"
#include "geometry/axis_names.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

bool is_one_of(const std::string& word, std::string_view words) {
  return is_listed(lower_case(word), words);
}

AxisRole role_by_attributes(const StoredVariable& variable) {
  const std::string unit = variable.text("units");
  const std::string standard = variable.text("standard_name");
  const std::string axis = lower_case(variable.text("axis"));
  // Some files give rotated axes the units of true ones.
  if (is_one_of(standard,
                " grid_longitude projection_x_coordinate projection_x_angular_coordinate "))
    return AxisRole::x;
  if (is_one_of(standard,
                " grid_latitude projection_y_coordinate projection_y_angular_coordinate "))
    return AxisRole::y;
  if (standard == "longitude" ||
      is_one_of(unit, " degrees_east degree_east degrees_e degree_e degreese degreee "))
    return AxisRole::longitude;
  if (standard == "latitude" ||
      is_one_of(unit, " degrees_north degree_north degrees_n degree_n degreesn degreen "))
    return AxisRole::latitude;
  if (axis == "t" || standard == "time" || lower_case(unit).find(" since ") != std::string::npos)
    return AxisRole::time;
  if (axis == "z" || !variable.text("positive").empty() ||
      is_one_of(standard, " depth height altitude air_pressure ") ||
      is_one_of(unit, " pa hpa kpa mb mbar millibar millibars bar dbar decibar "))
    return AxisRole::vertical;
  return axis == "x" ? AxisRole::x : axis == "y" ? AxisRole::y : AxisRole::none;
}

AxisRole role_by_name(const std::string& name) {
  const AxisKind kind = axis_kind(name);
  if (kind == AxisKind::longitude) return AxisRole::longitude;
  if (kind == AxisKind::latitude) return AxisRole::latitude;
  if (kind == AxisKind::x || kind == AxisKind::easting || name == "rlon") return AxisRole::x;
  if (kind == AxisKind::y || kind == AxisKind::northing || name == "rlat") return AxisRole::y;
  if (is_vertical(kind) || is_one_of(name, " lev level levels plev height pressure "))
    return AxisRole::vertical;
  return is_one_of(name, " time t date day month year ") ? AxisRole::time : AxisRole::none;
}

}  // namespace

AxisRole axis_role(const StoredVariable& variable) {
  const AxisRole named = role_by_name(variable.name);
  if (variable.is_text) return named == AxisRole::time ? named : AxisRole::none;
  const AxisRole role = role_by_attributes(variable);
  // An axis attribute alone leaves open whether it is in degrees.
  const bool is_refined = variable.text("standard_name").empty() &&
                          ((role == AxisRole::x && named == AxisRole::longitude) ||
                           (role == AxisRole::y && named == AxisRole::latitude));
  return role == AxisRole::none || is_refined ? named : role;
}

bool is_coordinate_variable(const NetcdfSource& file, const StoredVariable& variable) {
  return variable.dimensions.size() == 1 &&
         file.dimensions[variable.dimensions.front()].name == variable.name;
}

std::vector<const StoredVariable*> named_by(const NetcdfSource& file,
                                            const StoredVariable& variable,
                                            const std::string& attribute) {
  std::vector<const StoredVariable*> named;
  std::istringstream words(variable.text(attribute));
  for (std::string word; words >> word;) {
    if (word.back() == ':') word.pop_back();  // As in the long form of grid_mapping.
    word.erase(0, word.rfind('/') + 1);
    const StoredVariable* found = nullptr;
    for (const StoredVariable& other : file.variables) {
      if (other.name == word && (found == nullptr || other.group == variable.group)) found = &other;
    }
    if (found != nullptr) named.push_back(found);
  }
  return named;
}

std::vector<const StoredVariable*> data_variables(const NetcdfSource& file) {
  std::set<const StoredVariable*> others;
  for (const StoredVariable& variable : file.variables) {
    for (const char* attribute : {"coordinates", "bounds", "climatology", "grid_mapping",
                                  "ancillary_variables", "cell_measures"}) {
      for (const StoredVariable* named : named_by(file, variable, attribute)) {
        if (named != &variable) others.insert(named);
      }
    }
  }
  std::vector<const StoredVariable*> data;
  for (const StoredVariable& variable : file.variables) {
    const AxisRole role = axis_role(variable);
    const auto has = [&](const char* attribute) {
      return variable.attributes.count(attribute) > 0;
    };
    if (!variable.is_text && !variable.dimensions.empty() && others.count(&variable) == 0 &&
        !is_coordinate_variable(file, variable) && role != AxisRole::longitude &&
        role != AxisRole::latitude && lower_case(variable.name) != "time" && !has("cf_role") &&
        !has("sample_dimension") && !has("instance_dimension"))
      data.push_back(&variable);
  }
  return data;
}

}  // namespace mrts::cli
