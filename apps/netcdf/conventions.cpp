#include "conventions.hpp"

#include <fmt/format.h>

#include <cctype>
#include <numeric>
#include <set>

#include "../maps/gis_files.hpp"
#include "../runtime.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/axis_names.hpp"
#include "geometry/site_index.hpp"
#include "mrts/build_info.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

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

// As UDUNITS spells it, to which C is a coulomb and F a farad.
std::string cf_unit(const std::string& unit) {
  for (const auto& [spellings, name] :
       {std::pair("|c|°c|deg c|deg. c|degc|degrees c|degrees celsius|celsius|", "degC"),
        {"|f|°f|deg f|deg. f|degf|degrees f|fahrenheit|", "degF"},
        {"|psu|", "1e-3"},
        {"|mb|", "mbar"},
        {"|masl|m asl|", "m"},
        {"|unitless|dimensionless|fraction|", "1"}}) {
    if (is_listed(lower_case(unit), spellings)) return name;
  }
  return unit;
}

// Without GDAL, which NetCDF output does not otherwise need.
CoordinateSystem wgs84() {
  CoordinateSystem system;
  system.is_geographic = true;
  system.grid_mapping = {
      {"grid_mapping_name", "latitude_longitude"},
      {"semi_major_axis", std::vector{6'378'137.0}},
      {"inverse_flattening", std::vector{298.257223563}},
      {"longitude_of_prime_meridian", std::vector{0.0}},
      {"crs_wkt", R"(GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],)"
                  R"(PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],)"
                  R"(AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","4326"]])"}};
  return system;
}

Attributes describe_vertical(const std::string& name) {
  const std::string stem = lower_case(split_unit(name).first);
  if (stem == "t" || stem.find("time") != std::string::npos) return {};
  const bool falls = axis_kind(name) == AxisKind::depth || stem.rfind("pres", 0) == 0;
  Attributes attributes = {{"axis", "Z"}, {"positive", falls ? "down" : "up"}};
  if (stem == "depth" || stem == "height" || stem == "altitude") attributes["standard_name"] = stem;
  return attributes;
}

Attributes describe_axis(const Geography& geography, const std::optional<CoordinateSystem>& system,
                         Index c) {
  const std::string& name = geography.names[c];
  const bool is_east = c == geography.east;
  std::string unit = cf_unit(geography.units[c]);
  Attributes attributes;
  if (!is_east && c != geography.north) {
    attributes = describe_vertical(name);
  } else if (system ? system->is_geographic : geography.is_geographic) {
    attributes = {{"axis", is_east ? "X" : "Y"},
                  {"standard_name", is_east ? "longitude" : "latitude"}};
    unit = is_east ? "degrees_east" : "degrees_north";
  } else if (system && system->is_rotated) {
    attributes = {{"axis", is_east ? "X" : "Y"},
                  {"standard_name", is_east ? "grid_longitude" : "grid_latitude"}};
    unit = system->unit;
  } else if (geography.names.size() > 1) {
    attributes = {
        {"axis", is_east ? "X" : "Y"},
        {"standard_name", is_east ? "projection_x_coordinate" : "projection_y_coordinate"}};
    if (system) unit = system->unit;
  }
  // CF has no axis without a unit, and no length without one of length.
  if (unit.empty() && attributes.count("standard_name") > 0) {
    note(fmt::format(
        "taking {0} to be in metres; --crs, or a header such as \"{0} (km)\", gives its unit",
        name));
    attributes["comment"] = "The unit was not given, and metres are assumed.";
    unit = "m";
  }
  attributes["long_name"] = name;
  attributes["units"] = unit.empty() ? "1" : unit;
  return attributes;
}

// Its columns and rows are only numbered, and each cell has a longitude and a latitude.
void add_curvilinear_axes(const Targets& targets, const std::optional<CoordinateSystem>& system,
                          std::set<std::string>& taken, GridLayout& layout) {
  const Lattice& lattice = *targets.lattice();
  std::string coordinates;
  for (const Index c : {1, 0}) {
    std::vector<double> numbers(c == 0 ? lattice.columns : lattice.rows);
    std::iota(numbers.begin(), numbers.end(), 0);
    layout.axes.push_back({variable_name(targets.axis_names().dimensions[c], taken),
                           numbers,
                           {{"long_name", c == 0 ? "column" : "row"}, {"units", "1"}},
                           {}});
    Axis own{variable_name(targets.axis_names().coordinates[c], taken),
             lattice.centres[c],
             describe_axis(targets.written(), system, c),
             {}};
    own.attributes.erase("axis");
    coordinates += (coordinates.empty() ? "" : " ") + own.name;
    layout.of_cells.push_back(std::move(own));
  }
  for (FieldVariable& field : layout.fields) {
    auto& listed = std::get<std::string>(field.attributes["coordinates"]);
    listed += (listed.empty() ? "" : " ") + coordinates;
  }
}

}  // namespace

TimeLayers time_layers(Index count, const std::vector<double>& times,
                       const std::vector<std::string>& labels, const Names& names) {
  const Times known = times.empty() ? read_times(labels, DateOrder::automatic, names.calendar)
                                    : Times{times, names.has_dates, {}};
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
                              {"calendar", std::string(to_string(names.calendar))},
                              {"axis", "T"}};
  } else if (!labels.empty() && !parse_number(labels.front())) {
    layers.axis.labels.resize(count);
    for (Index t = 0; t < count; ++t) layers.axis.labels[layers.positions[t]] = labels[t];
  }
  return layers;
}

GridLayout cf_layout(const Targets& targets, const std::optional<Axis>& time,
                     const std::vector<Outputs::Field>& fields, const std::string& unit) {
  const Geography& geography = targets.written();
  const std::string source = "mrts " + version();
  GridLayout layout{{{"Conventions", "CF-1.8"},
                     {"title", "A field from a spatial model"},
                     {"source", source},
                     {"history", "written by " + source}},
                    {},
                    {}};
  std::optional<CoordinateSystem> system;
  if (!geography.crs.empty()) {
    system = gis("a coordinate system in NetCDF").describe(geography.crs);
  } else if (geography.is_geographic) {
    system = wgs84();
  }
  if (system) layout.scalars.push_back({"crs", system->grid_mapping});
  std::set<std::string> taken = {"time", "time_label", "label_length", "crs"};
  for (const Outputs::Field& field : fields) {
    Attributes attributes = {{"long_name", field.meaning}, {"_FillValue", std::vector{kNaN}}};
    if (!field.has_unit || !unit.empty())
      attributes["units"] = field.has_unit ? cf_unit(unit) : "1";
    if (time && !time->labels.empty()) attributes.emplace("coordinates", "time_label");
    if (system) attributes.emplace("grid_mapping", "crs");
    layout.fields.push_back({variable_name(field.name, taken), std::move(attributes)});
  }
  if (time) layout.axes.push_back(*time);
  if (!targets.grid()) {
    add_curvilinear_axes(targets, system, taken, layout);
    return layout;
  }
  const Grid& grid = *targets.grid();
  for (Index place = length(geography.names) - 1; place >= 0; --place) {
    const Index c = grid.axis_order()[place];
    const std::string own = c < 2 ? targets.axis_names().coordinates[c] : "";
    Axis axis{
        variable_name(own.empty() ? std::string(split_unit(geography.names[c]).first) : own, taken),
        {},
        describe_axis(geography, system, c),
        {}};
    for (Index i = 0; i < grid.shape()[c]; ++i) axis.values.push_back(grid.coordinate(c, i));
    layout.axes.push_back(std::move(axis));
  }
  return layout;
}

}  // namespace mrts::cli
