#include "cf_field.hpp"

#include <cmath>

#include "../maps/gis_files.hpp"
#include "../modules.hpp"
#include "../report.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "roles.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

using Variables = std::vector<const StoredVariable*>;

template <class Entry>
bool has_entry(const std::vector<Entry>& entries, const Entry& entry) {
  return std::find(entries.begin(), entries.end(), entry) != entries.end();
}

const StoredVariable* first_with_role(const Variables& variables, AxisRole role) {
  const auto found =
      std::find_if(variables.begin(), variables.end(),
                   [&](const StoredVariable* one) { return axis_role(*one) == role; });
  return found == variables.end() ? nullptr : *found;
}

}  // namespace

bool is_netcdf(std::string_view start) {
  const std::string_view mark = start.substr(0, 4);
  return mark == "CDF\1" || mark == "CDF\2" || mark == "CDF\5" || mark == "\x89HDF";
}

CfField::CfField(std::string its_path, const std::string& part, bool any_will_do)
    : path(std::move(its_path)),
      file(module_entry<decltype(mrts_open_netcdf)>("libmrts_netcdf.so", "mrts_open_netcdf",
                                                    "reading NetCDF", "NetCDF")(path)),
      part_(part) {
  std::string name;
  std::string layer;
  std::vector<std::string> choices;
  for (const std::string& item : part.empty() ? std::vector<std::string>() : split(part, ',')) {
    if (item.find('=') != std::string::npos) {
      choices.push_back(item);
    } else {
      (item.find_first_not_of("0123456789") == std::string::npos ? layer : name) = item;
    }
  }
  choose_variable(name, any_will_do);
  if (east == nullptr || north == nullptr) guess_axes();
  find_system();
  if (time != nullptr) clock = CfTime::parse(time->text("units"), time->text("calendar"));
  if (time != nullptr && !clock && time->text("units").find(" since ") != std::string::npos) {
    warn({fmt::format("{}: {} stays a mere number, since its units or its calendar are not known",
                      path, time->name)});
  }
  for (const std::string& choice : choices)
    choose_position(choice.substr(0, choice.find('=')), choice.substr(choice.find('=') + 1));
  if (!layer.empty()) choose_layer(layer);
  find_level();
}

void CfField::choose_variable(const std::string& name, bool any_will_do) {
  // A grid's variables rank alike. Those of stations that lack a time only describe them.
  std::map<int, std::map<std::string, const StoredVariable*>, std::greater<>> by_rank;
  for (const StoredVariable* variable : data_variables(*file)) {
    const bool is_placed = take(*variable);
    if (variable == east || variable == north) continue;
    const bool is_grid =
        is_placed && (east->dimensions.size() > 1 || east->dimensions != north->dimensions);
    const bool is_timed = !free_dimensions(time).empty();
    if (is_placed || variable->dimensions.size() > 1)
      by_rank[!is_placed            ? 0
              : is_grid || is_timed ? 2
                                    : 1][variable->group + variable->name] = variable;
  }
  for (const StoredVariable& variable : file->variables) {
    const std::string whole = variable.group + variable.name;
    if (variable.is_text || (name != whole && name != "/" + whole)) continue;
    take(variable);
    return;
  }
  require(!by_rank.empty(),
          "{} has no variable with a place; each needs coordinates with the attributes of CF",
          path);
  const auto& best = by_rank.begin()->second;
  std::vector<std::string> names;
  for (const auto& entry : best) names.push_back(entry.first);
  require(name.empty() && (names.size() == 1 || any_will_do),
          "{0} has the variables {1}; name one, as in {0}:{2}", path, brief_list(names),
          names.front());
  take(*best.begin()->second);
}

bool CfField::take(const StoredVariable& variable) {
  values = &variable;
  follow_ragged_arrays();
  coordinates_ = possible_coordinates();
  east = north = time = nullptr;
  // The axes of a grid come before any longitudes of its cells, which find_system may yet prefer.
  for (const StoredVariable* one : coordinates_) {
    const AxisRole role = axis_role(*one);
    const bool is_axis = is_coordinate_variable(*file, *one);
    if (!east && is_axis && (role == AxisRole::x || role == AxisRole::longitude)) east = one;
    if (!north && is_axis && (role == AxisRole::y || role == AxisRole::latitude)) north = one;
    // A forecast has the time at which it was made too.
    const auto merit = [&](const StoredVariable* its) {
      return std::pair(!free_dimensions(its).empty(), its->text("standard_name") == "time");
    };
    if (role == AxisRole::time && (!time || merit(one) > merit(time))) time = one;
  }
  for (const auto& [across, up] :
       {std::pair(AxisRole::longitude, AxisRole::latitude), {AxisRole::x, AxisRole::y}}) {
    const StoredVariable* first = first_with_role(coordinates_, across);
    const StoredVariable* second = first_with_role(coordinates_, up);
    if ((!east || !north) && first && second) std::tie(east, north) = std::pair(first, second);
  }
  return east != nullptr && north != nullptr;
}

void CfField::follow_ragged_arrays() {
  ragged.clear();
  std::vector<Index> reached = values->dimensions;
  for (std::size_t i = 0; i < reached.size(); ++i) {
    const Index sample = reached[i];
    for (const StoredVariable& variable : file->variables) {
      if (variable.dimensions.size() != 1 || variable.is_text) continue;
      for (Index instance = 0; instance < length(file->dimensions); ++instance) {
        const bool counts = variable.dimensions.front() == instance &&
                            variable.text("sample_dimension") == file->dimensions[sample].name;
        const bool indexes = variable.dimensions.front() == sample &&
                             !file->dimensions[instance].name.empty() &&
                             variable.text("instance_dimension") == file->dimensions[instance].name;
        if ((!counts && !indexes) || has_entry(reached, instance)) continue;
        ragged.push_back({sample, instance, &variable});
        reached.push_back(instance);
      }
    }
  }
}

Variables CfField::possible_coordinates() const {
  std::vector<Index> reached = values->dimensions;
  for (const Ragged& link : ragged) reached.push_back(link.instance);
  Variables all;
  const auto add = [&](const StoredVariable& variable) {
    if (&variable != values && !has_entry(all, &variable) &&
        std::all_of(variable.dimensions.begin(), variable.dimensions.end(),
                    [&](Index dimension) { return has_entry(reached, dimension); }))
      all.push_back(&variable);
  };
  for (const StoredVariable& variable : file->variables) {
    if (is_coordinate_variable(*file, variable)) add(variable);
  }
  for (const StoredVariable* variable : named_by(*file, *values, "coordinates")) add(*variable);
  // Many files leave that attribute out. A scalar is then more likely a projection's centre.
  for (const StoredVariable& variable : file->variables) {
    if (variable.dimensions.empty()) continue;
    const AxisRole role = axis_role(variable);
    if (role == AxisRole::time ? lower_case(variable.name) == "time"
                               : role != AxisRole::none && role != AxisRole::vertical)
      add(variable);
  }
  return all;
}

// CF recommends the order time, level, north, east.
void CfField::guess_axes() {
  for (auto dimension = values->dimensions.rbegin(); dimension != values->dimensions.rend();
       ++dimension) {
    for (const StoredVariable* one : coordinates_) {
      if (!is_coordinate_variable(*file, *one) || one->dimensions.front() != *dimension ||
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

void CfField::find_system() {
  const auto is_in_degrees = [&] {
    return axis_role(*east) == AxisRole::longitude && axis_role(*north) == AxisRole::latitude;
  };
  const Variables mappings = named_by(*file, *values, "grid_mapping");
  if (!mappings.empty()) system = read_grid_mapping(*mappings.front(), east->text("units"));
  const CoordinateSystem mapped = system.crs.empty() || system.crs == kWgs84
                                      ? CoordinateSystem{system.crs, true, false, "", {}}
                                      : gis("a grid mapping in NetCDF").describe(system.crs);
  const StoredVariable* longitude = first_with_role(coordinates_, AxisRole::longitude);
  const StoredVariable* latitude = first_with_role(coordinates_, AxisRole::latitude);
  // Unless a projection explains x and y, only each cell's longitude and latitude place it.
  if (mapped.is_geographic && longitude && latitude)
    std::tie(east, north) = std::pair(longitude, latitude);
  const bool has_rotated_axes =
      east->text("standard_name") == "grid_longitude" || east->name == "rlon";
  require(!has_rotated_axes || mapped.is_rotated,
          "{}: {} is about a rotated pole, but no grid_mapping says which; give the file one, or "
          "the longitude and latitude of each cell",
          path, east->name);
  const bool are_rotated = mapped.is_rotated && is_coordinate_variable(*file, *east);
  if (is_in_degrees() && !are_rotated && (system.crs.empty() || !mapped.is_geographic))
    system = {kWgs84, 1};
  is_geographic = system.crs == kWgs84 || (!system.crs.empty() && mapped.is_geographic);
  if (system.crs.empty() && !mappings.empty()) {
    warn({fmt::format("{}: the grid mapping {} is not known, so the file has no coordinate system",
                      path, quote_for_message(mappings.front()->text("grid_mapping_name")))});
  }
}

void CfField::find_level() {
  std::vector<Index> taken;
  for (const StoredVariable* one : {east, north, time}) {
    for (const Index dimension : free_dimensions(one)) taken.push_back(dimension);
  }
  for (const StoredVariable* one : coordinates_) {
    if (level != nullptr || axis_role(*one) != AxisRole::vertical) continue;
    for (const Index dimension : dimensions_besides(taken)) {
      if (has_entry(one->dimensions, dimension)) level = one;
    }
  }
}

void CfField::choose_position(const std::string& name, const std::string& label) {
  const auto dimension =
      std::find_if(values->dimensions.begin(), values->dimensions.end(), [&](Index d) {
        return file->dimensions[d].name == name ||
               (labels_along(d) && labels_along(d)->name == name);
      });
  std::vector<std::string> labels;
  for (const Index d : values->dimensions) labels.push_back(file->dimensions[d].name);
  require(dimension != values->dimensions.end(), "{}: {} has no dimension {}, only {}", path,
          values->name, quote_for_message(name), brief_list(labels));
  const StoredVariable* coordinate = labels_along(*dimension);
  labels = coordinate ? read_labels(*coordinate) : std::vector<std::string>();
  while (length(labels) < size(*dimension)) labels.push_back(std::to_string(labels.size() + 1));
  std::string wanted = label;
  if (coordinate == time && clock) {
    const Times date = read_times({label}, DateOrder::automatic, clock->calendar);
    if (date.are_dates) wanted = date_label(date.values.front(), clock->calendar);
  }
  const auto found = std::find_if(labels.begin(), labels.end(),
                                  [&](const std::string& own) { return same_label(own, wanted); });
  require(found != labels.end(), "{} has no {} {}, only {}", path, name, quote_for_message(label),
          brief_list(labels));
  chosen_.try_emplace(*dimension, found - labels.begin());
}

void CfField::choose_layer(const std::string& number) {
  std::vector<Index> places = east->dimensions;
  places.insert(places.end(), north->dimensions.begin(), north->dimensions.end());
  // They are counted with the last dimension changing fastest.
  const std::vector<Index> others = dimensions_besides(places);
  double rest = parse_number(number).value_or(0) - 1;
  for (auto dimension = others.rbegin(); dimension != others.rend() && rest >= 0; ++dimension) {
    const auto count = static_cast<double>(size(*dimension));
    chosen_[*dimension] = std::llround(std::fmod(rest, count));
    rest = std::floor(rest / count);
  }
  require(rest == 0, "{}: {} has no band {}", path, values->name, number);
}

Index CfField::size(Index dimension) const {
  return chosen_.count(dimension) > 0 ? 1 : file->dimensions[dimension].size;
}

std::vector<Index> CfField::free_dimensions(const StoredVariable* variable) const {
  std::vector<Index> all;
  if (variable == nullptr) return all;
  std::copy_if(variable->dimensions.begin(), variable->dimensions.end(), std::back_inserter(all),
               [&](Index dimension) { return size(dimension) != 1; });
  return all;
}

std::vector<Index> CfField::dimensions_besides(const std::vector<Index>& taken) const {
  std::vector<Index> others;
  for (const Index dimension : free_dimensions(values)) {
    if (!has_entry(taken, dimension)) others.push_back(dimension);
  }
  return others;
}

std::pair<std::vector<Index>, std::vector<Index>> CfField::box(
    const StoredVariable& variable) const {
  std::pair<std::vector<Index>, std::vector<Index>> result;
  for (const Index dimension : variable.dimensions) {
    const auto found = chosen_.find(dimension);
    result.first.push_back(found == chosen_.end() ? 0 : found->second);
    result.second.push_back(size(dimension));
  }
  return result;
}

std::vector<double> CfField::read(const StoredVariable& variable) const {
  const auto [start, count] = box(variable);
  double bytes = sizeof(double);
  for (const Index side : count) bytes *= static_cast<double>(side);
  require_room_for(path + ":" + variable.name, bytes);
  std::vector<double> numbers = file->read(variable, start, count);
  if (&variable == east || &variable == north) {
    for (double& number : numbers) number *= system.factor;
  }
  return numbers;
}

double CfField::days(double number) const {
  constexpr double kSecondsPerDay = 86'400;
  const double exact = clock->days(number);
  // A fraction of a day, such as an hour, is seldom stored exactly.
  return clock->seconds > 1 ? std::round(exact * kSecondsPerDay) / kSecondsPerDay : exact;
}

std::vector<std::string> CfField::read_labels(const StoredVariable& variable) const {
  std::vector<std::string> labels;
  if (variable.is_text) {
    const auto [start, count] = box(variable);
    for (const std::string& text : file->read_text(variable, start, count))
      labels.push_back(as_utf8(trim(text)));
    return labels;
  }
  for (const double number : read(variable)) {
    labels.push_back(std::isnan(number)           ? ""
                     : &variable == time && clock ? date_label(days(number), clock->calendar)
                                                  : spell(number));
  }
  return labels;
}

const StoredVariable* CfField::labels_along(Index dimension) const {
  const std::vector<Index> only = {dimension};
  const auto is_along = [&](const StoredVariable* one) {
    return one != nullptr && (one->dimensions == only || free_dimensions(one) == only);
  };
  if (clock && is_along(time)) return time;
  const StoredVariable* found = nullptr;
  for (const StoredVariable* one : coordinates_) {
    if (is_along(one) && (found == nullptr || (one->is_text && !found->is_text))) found = one;
  }
  return found;
}

std::string CfField::how_to_choose(Index dimension) const {
  const StoredVariable* coordinate = labels_along(dimension);
  const std::vector<std::string> labels =
      coordinate ? read_labels(*coordinate) : std::vector<std::string>();
  return fmt::format("choose one, as in {}:{},{}={}", path, part_.empty() ? values->name : part_,
                     file->dimensions[dimension].name, labels.empty() ? "1" : labels.front());
}

}  // namespace mrts::cli
