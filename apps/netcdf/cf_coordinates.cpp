#include "cf_coordinates.hpp"

#include "../maps/gis_files.hpp"
#include "../report.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "roles.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

using Variables = std::vector<const StoredVariable*>;

const StoredVariable* first_with_role(const Variables& variables, AxisRole role) {
  const auto found =
      std::find_if(variables.begin(), variables.end(),
                   [&](const StoredVariable* one) { return axis_role(*one) == role; });
  return found == variables.end() ? nullptr : *found;
}

// Finds the coordinates of one variable.
class Placer : private CfCoordinates {
 public:
  Placer(const NetcdfSource& file, const StoredVariable& variable);

  [[nodiscard]] bool is_placed() const { return east != nullptr && north != nullptr; }

  // How likely it is to be the file's data. A grid's variables rank alike, but those of stations
  // that lack a time only describe them.
  [[nodiscard]] int rank() const {
    if (!is_placed()) return values->dimensions.size() > 1 ? 1 : 0;
    const bool is_grid = east->dimensions.size() > 1 || east->dimensions != north->dimensions;
    return is_grid || changes(time) ? 3 : 2;
  }

  CfCoordinates finish(const std::string& path) && {
    if (!is_placed()) guess_axes(path);
    find_system(path);
    return std::move(static_cast<CfCoordinates&>(*this));
  }

 private:
  [[nodiscard]] bool changes(const StoredVariable* variable) const {
    return variable != nullptr &&
           std::any_of(variable->dimensions.begin(), variable->dimensions.end(),
                       [&](Index dimension) { return file_.dimensions[dimension].size != 1; });
  }
  void follow_ragged_arrays();
  [[nodiscard]] Variables possible_coordinates() const;
  void guess_axes(const std::string& path);
  void find_system(const std::string& path);

  const NetcdfSource& file_;
};

Placer::Placer(const NetcdfSource& file, const StoredVariable& variable) : file_(file) {
  values = &variable;
  follow_ragged_arrays();
  candidates = possible_coordinates();
  // The axes of a grid come before any longitudes of its cells, which find_system may yet prefer.
  for (const StoredVariable* one : candidates) {
    const AxisRole role = axis_role(*one);
    const bool is_axis = is_coordinate_variable(file_, *one);
    if (!east && is_axis && (role == AxisRole::x || role == AxisRole::longitude)) east = one;
    if (!north && is_axis && (role == AxisRole::y || role == AxisRole::latitude)) north = one;
    // A forecast has the time at which it was made too.
    const auto merit = [&](const StoredVariable* its) {
      return std::pair(changes(its), its->text("standard_name") == "time");
    };
    if (role == AxisRole::time && (!time || merit(one) > merit(time))) time = one;
  }
  for (const auto& [across, up] :
       {std::pair(AxisRole::longitude, AxisRole::latitude), {AxisRole::x, AxisRole::y}}) {
    const StoredVariable* first = first_with_role(candidates, across);
    const StoredVariable* second = first_with_role(candidates, up);
    if ((!east || !north) && first && second) std::tie(east, north) = std::pair(first, second);
  }
}

void Placer::follow_ragged_arrays() {
  std::vector<Index> reached = values->dimensions;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    const Index sample = reached[i];
    for (const StoredVariable& variable : file_.variables) {
      const std::string of_samples = variable.text("sample_dimension");
      const std::string of_instances = variable.text("instance_dimension");
      if (variable.dimensions.size() != 1 || variable.is_text || of_samples == of_instances)
        continue;
      for (Index instance = 0; instance < length(file_.dimensions); ++instance) {
        const bool counts =
            variable.dimensions.front() == instance && of_samples == file_.dimensions[sample].name;
        const bool indexes = variable.dimensions.front() == sample &&
                             !file_.dimensions[instance].name.empty() &&
                             of_instances == file_.dimensions[instance].name;
        if ((!counts && !indexes) || has_entry(reached, instance)) continue;
        ragged.push_back({sample, instance, &variable});
        reached.push_back(instance);
      }
    }
  }
}

Variables Placer::possible_coordinates() const {
  std::vector<Index> reached = values->dimensions;
  for (const Ragged& link : ragged) reached.push_back(link.instance);
  Variables all;
  const auto add = [&](const StoredVariable& variable) {
    if (&variable != values && !has_entry(all, &variable) &&
        std::all_of(variable.dimensions.begin(), variable.dimensions.end(),
                    [&](Index dimension) { return has_entry(reached, dimension); }))
      all.push_back(&variable);
  };
  for (const StoredVariable& variable : file_.variables) {
    if (is_coordinate_variable(file_, variable)) add(variable);
  }
  for (const StoredVariable* variable : named_by(file_, *values, "coordinates")) add(*variable);
  // Many files leave that attribute out. A scalar is then more likely a projection's centre.
  for (const StoredVariable& variable : file_.variables) {
    if (variable.dimensions.empty()) continue;
    const AxisRole role = axis_role(variable);
    if (role == AxisRole::time ? lower_case(variable.name) == "time"
                               : role != AxisRole::none && role != AxisRole::vertical)
      add(variable);
  }
  return all;
}

// CF recommends the order time, level, north, east.
void Placer::guess_axes(const std::string& path) {
  for (auto dimension = values->dimensions.rbegin(); dimension != values->dimensions.rend();
       ++dimension) {
    for (const StoredVariable* one : candidates) {
      if (!is_coordinate_variable(file_, *one) || one->dimensions.front() != *dimension ||
          one->is_text || axis_role(*one) != AxisRole::none || (east && north))
        continue;
      (east == nullptr ? east : north) = one;
    }
  }
  require(east != nullptr && north != nullptr,
          "{} does not say where the values of {} are; they need coordinates with the attributes "
          "of CF, such as the units degrees_east and degrees_north",
          path, values->name);
  warn({fmt::format("{} does not say which axis is which; taking {} for east and {} for north",
                    path, east->name, north->name)});
}

void Placer::find_system(const std::string& path) {
  const auto is_in_degrees = [&] {
    return axis_role(*east) == AxisRole::longitude && axis_role(*north) == AxisRole::latitude;
  };
  const Variables mappings = named_by(file_, *values, "grid_mapping");
  if (!mappings.empty()) system = read_grid_mapping(*mappings.front(), east->text("units"));
  const CoordinateSystem mapped = system.crs.empty() || system.crs == kWgs84
                                      ? CoordinateSystem{system.crs, true, false, "", {}}
                                      : gis("a grid mapping in NetCDF").describe(system.crs);
  const StoredVariable* longitude = first_with_role(candidates, AxisRole::longitude);
  const StoredVariable* latitude = first_with_role(candidates, AxisRole::latitude);
  // Unless a projection explains x and y, only each cell's longitude and latitude place it.
  if (mapped.is_geographic && longitude && latitude)
    std::tie(east, north) = std::pair(longitude, latitude);
  const bool has_rotated_axes =
      east->text("standard_name") == "grid_longitude" || east->name == "rlon";
  require(!has_rotated_axes || mapped.is_rotated,
          "{}: {} is about a rotated pole, but no grid_mapping says which; give the file one, or "
          "the longitude and latitude of each cell",
          path, east->name);
  const bool are_rotated = mapped.is_rotated && is_coordinate_variable(file_, *east);
  if (is_in_degrees() && !are_rotated && (system.crs.empty() || !mapped.is_geographic))
    system = {kWgs84, 1};
  is_geographic = system.crs == kWgs84 || (!system.crs.empty() && mapped.is_geographic);
  if (system.crs.empty() && !mappings.empty()) {
    warn({fmt::format("{}: the grid mapping {} is not known, so the file has no coordinate system",
                      path, quote_for_message(mappings.front()->text("grid_mapping_name")))});
  }
}

}  // namespace

CfCoordinates find_coordinates(const NetcdfSource& file, const std::string& path,
                               const std::string& name, bool any_will_do) {
  for (const StoredVariable& variable : file.variables) {
    const std::string whole = variable.group + variable.name;
    if (!variable.is_text && (name == whole || name == "/" + whole))
      return Placer(file, variable).finish(path);
  }
  std::map<int, std::map<std::string, const StoredVariable*>, std::greater<>> by_rank;
  for (const StoredVariable* variable : data_variables(file)) {
    if (const int rank = Placer(file, *variable).rank(); rank > 0)
      by_rank[rank][variable->group + variable->name] = variable;
  }
  require(!by_rank.empty(),
          "{} has no variable with a place; each needs coordinates with the attributes of CF",
          path);
  const auto& best = by_rank.begin()->second;
  std::vector<std::string> names;
  names.reserve(best.size());
  for (const auto& entry : best) names.push_back(entry.first);
  require(name.empty() && (names.size() == 1 || any_will_do),
          "{0} has the variables {1}; name one, as in {0}:{2}", path, brief_list(names),
          names.front());
  return Placer(file, *best.begin()->second).finish(path);
}

}  // namespace mrts::cli
