#include "conventions.hpp"

#include <cctype>
#include <cstdio>
#include <ctime>
#include <set>

#include "../targets.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"
#include "mrts/build_info.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// Letters, digits and underscores, and different from every name in `taken`.
std::string variable_name(std::string name, std::set<std::string>& taken) {
  for (char& c : name) c = std::isalnum(static_cast<unsigned char>(c)) != 0 ? c : '_';
  if (name.empty() || std::isalpha(static_cast<unsigned char>(name.front())) == 0)
    name.insert(0, "axis_");
  while (!taken.insert(name).second) name += '_';
  return name;
}

std::optional<double> days_since_1970(const std::string& label) {
  constexpr double kSecondsPerDay = 86'400;
  std::tm date{};
  const char* end = label.size() == 10 ? strptime(label.c_str(), "%Y-%m-%d", &date) : nullptr;
  if (end == nullptr || *end != '\0') return std::nullopt;
  return static_cast<double>(timegm(&date)) / kSecondsPerDay;
}

// Dates or numbers if all the labels are such and ascend, as CF requires; otherwise 1, 2, 3, …
Axis time_axis(const Model& model) {
  const std::vector<std::string>& labels = model.names().replicates;
  Axis axis{"time", {}, {{"long_name", "replicate"}}, labels};
  for (const bool as_dates : {true, false}) {
    axis.values.clear();
    for (const std::string& label : labels) {
      const std::optional<double> value = as_dates ? days_since_1970(label) : parse_number(label);
      if (value && (axis.values.empty() || *value > axis.values.back()))
        axis.values.push_back(*value);
    }
    if (length(axis.values) != model.replicates()) continue;
    if (as_dates)
      axis.attributes = {{"standard_name", "time"},
                         {"units", "days since 1970-01-01"},
                         {"calendar", "proleptic_gregorian"},
                         {"axis", "T"}};
    axis.labels.clear();
    return axis;
  }
  axis.values.clear();
  for (Index t = 1; t <= model.replicates(); ++t) axis.values.push_back(static_cast<double>(t));
  return axis;
}

}  // namespace

GridLayout cf_layout(const Model& model, const Grid& grid, bool has_time, const Outputs& outputs) {
  GridLayout layout{{{"Conventions", "CF-1.8"}, {"source", "mrts " + version()}}, {}, {}};
  std::set<std::string> taken = {"time", "time_label", "label_length"};
  for (const Outputs::Field& field : outputs.fields())
    layout.fields.push_back({variable_name(field.name, taken), {{"long_name", field.meaning}}});
  if (has_time) layout.axes.push_back(time_axis(model));
  if (has_time && !layout.axes.front().labels.empty()) {
    for (FieldVariable& field : layout.fields) field.attributes["coordinates"] = "time_label";
  }

  const std::vector<std::string> names = coordinate_names(model);
  const bool is_geographic = model.basis().is_spherical() || longitude_axis(names).has_value();
  for (Index place = length(names) - 1; place >= 0; --place) {
    const Index c = grid.axis_order()[place];
    Axis axis{variable_name(names[c], taken),
              {},
              {{"long_name", names[c]}, {"axis", std::string(1, "XYZ"[place])}},
              {}};
    for (Index i = 0; i < grid.shape()[c]; ++i) axis.values.push_back(grid.coordinate(c, i));
    if (is_geographic) {
      axis.attributes["standard_name"] = place == 0 ? "longitude" : "latitude";
      axis.attributes["units"] = place == 0 ? "degrees_east" : "degrees_north";
    } else if (place < 2 && names.size() > 1) {
      axis.attributes["standard_name"] =
          place == 0 ? "projection_x_coordinate" : "projection_y_coordinate";
    }
    layout.axes.push_back(std::move(axis));
  }
  return layout;
}

}  // namespace mrts::cli
