#include "conventions.hpp"

#include <cctype>
#include <cstdio>
#include <numeric>
#include <set>

#include "../targets.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"
#include "geometry/site_index.hpp"
#include "mrts/build_info.hpp"
#include "table/text.hpp"
#include "time/times.hpp"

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

}  // namespace

TimeLayers time_layers(Index count, const std::vector<double>& times,
                       const std::vector<std::string>& labels, bool are_dates) {
  const Times known = times.empty() ? read_times(labels) : Times{times, are_dates, {}};
  const std::vector<double> sorted = to_vector(distinct_rows(known.values));
  TimeLayers layers{{"time", sorted, {{"long_name", "replicate"}}, {}}, all_indices(count)};
  if (length(sorted) < count) {
    layers.axis.labels = labels;
    layers.axis.values.resize(count);
    std::iota(layers.axis.values.begin(), layers.axis.values.end(), 1);
    return layers;
  }
  for (Index t = 0; t < count; ++t) layers.positions[t] = find_time(sorted, known.values[t]);
  if (known.are_dates) {
    layers.axis.attributes = {{"standard_name", "time"},
                              {"units", "days since 1970-01-01"},
                              {"calendar", "proleptic_gregorian"},
                              {"axis", "T"}};
  } else if (!labels.empty() && !parse_number(labels.front())) {
    layers.axis.labels.resize(count);
    for (Index t = 0; t < count; ++t) layers.axis.labels[layers.positions[t]] = labels[t];
  }
  return layers;
}

GridLayout cf_layout(const Model& model, const Grid& grid, const std::optional<Axis>& time,
                     const Outputs& outputs) {
  GridLayout layout{{{"Conventions", "CF-1.8"}, {"source", "mrts " + version()}}, {}, {}};
  std::set<std::string> taken = {"time", "time_label", "label_length"};
  for (const Outputs::Field& field : outputs.fields())
    layout.fields.push_back({variable_name(field.name, taken), {{"long_name", field.meaning}}});
  if (time) layout.axes.push_back(*time);
  if (time && !time->labels.empty()) {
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
