#include "cf_field.hpp"

#include <cmath>

#include "../maps/gis_files.hpp"
#include "../modules.hpp"
#include "../report.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "roles.hpp"
#include "table/codes.hpp"
#include "table/day_count.hpp"
#include "table/text.hpp"

namespace mrts::cli {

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
  CfCoordinates::operator=(find_coordinates(*file, path, name, any_will_do));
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

void CfField::find_level() {
  std::vector<Index> taken;
  for (const StoredVariable* one : {east, north, time}) {
    for (const Index dimension : free_dimensions(one)) taken.push_back(dimension);
  }
  for (const StoredVariable* one : candidates) {
    const std::string unit = lower_case(one->text("units"));
    const bool is_length = unit == "m" || unit == "km" || unit == "cm" || unit.rfind("met", 0) == 0;
    if (level != nullptr || (axis_role(*one) != AxisRole::vertical && !is_length)) continue;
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
  // Some models repeat their longitudes and latitudes at each time.
  if (const std::vector<Index> in_time = free_dimensions(time);
      in_time.size() == 1 && east->dimensions.size() > 2)
    places.erase(std::remove(places.begin(), places.end(), in_time.front()), places.end());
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
  for (const StoredVariable* one : candidates) {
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
