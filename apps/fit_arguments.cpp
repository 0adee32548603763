#include "fit_arguments.hpp"

#include <cmath>

#include "basis_options.hpp"
#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "covariates.hpp"
#include "data/observations.hpp"
#include "geometry/frame.hpp"
#include "interface/options.hpp"
#include "long_tables.hpp"
#include "maps/gis_tables.hpp"
#include "runtime.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

std::vector<Index> optional_column(const Table& table, const std::string& name,
                                   std::string_view option) {
  return name.empty() ? std::vector<Index>() : named_columns(table, {name}, option);
}

// Spreadsheets count days from 1900. These are from 1927 to 2091.
bool could_be_serial_dates(const std::string& column, const std::vector<double>& times) {
  return lower_case(column).find("date") != std::string::npos && !times.empty() &&
         std::all_of(times.begin(), times.end(),
                     [](double time) { return time > 1e4 && time < 7e4; });
}

std::string common_unit(const Table& table, const std::vector<Index>& columns) {
  const std::string& unit = table.columns[columns.front()].unit;
  const auto has_it = [&](Index j) { return table.columns[j].unit == unit; };
  return std::all_of(columns.begin(), columns.end(), has_it) ? unit : "";
}

// Numbers the replicates in the order of their labels if all are numbers, else of first appearance.
std::vector<std::string> number_replicates(const Table& table, Index column, Matrix& replicate) {
  const std::vector<std::string>& labels = table.columns[column].labels;
  std::vector<Index> order = all_indices(length(labels));
  if (std::all_of(labels.begin(), labels.end(),
                  [](const std::string& label) { return parse_number(label).has_value(); })) {
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
      return parse_number(labels[a]) < parse_number(labels[b]);
    });
  }
  std::vector<std::string> names;
  std::vector<double> numbers(labels.size());
  for (const Index label : order) {
    // 1 and 1.0 are one time.
    if (names.empty() || !same_label(names.back(), labels[label])) names.push_back(labels[label]);
    numbers[label] = static_cast<double>(names.size() - 1);
  }
  replicate = by_label(table, column, numbers);
  return names;
}

// A column of station numbers under an unusual name would otherwise pass for a replicate.
void warn_of_outlying_columns(const Matrix& values, const std::vector<std::string>& names) {
  constexpr double kSuspiciousRatio = 1000;
  std::vector<double> sizes(values.cols());
  for_each_entry(values,
                 [&](Index i, Index t) { sizes[t] = std::fmax(sizes[t], std::abs(values(i, t))); });
  std::vector<double> sorted = sizes;
  std::sort(sorted.begin(), sorted.end());
  const double typical = sorted[(sorted.size() - 1) / 2];
  for (Index t = 0; t < values.cols() && typical > 0; ++t) {
    if (sizes[t] > kSuspiciousRatio * typical) {
      warn(
          {fmt::format("column {} is far larger than the other replicates; if it is not one, name "
                       "those with --values",
                       quote_for_message(names[t]))});
    }
  }
}

void report_unused(const Table& table, const std::vector<Index>& used, Report& report) {
  std::vector<bool> is_used(table.columns.size());
  for (const Index j : used) {
    require(!is_used[j], "{}: column {} is given two roles", table.name,
            quote_for_message(table.columns[j].name));
    is_used[j] = true;
  }
  std::vector<std::string> unused;
  for (Index j = 0; j < length(is_used); ++j) {
    if (!is_used[j])
      unused.push_back(table.columns[j].name.empty() ? "(unnamed)" : table.columns[j].name);
  }
  if (!unused.empty()) report.line("not used", brief_list(unused));
  report.field("unused_columns", unused);
}

}  // namespace

void FitArguments::declare_columns(Arguments& arguments) {
  arguments.heading("Columns");
  arguments.required({"DATA", "", "A table, a file of points or a raster, or - for standard input"},
                     path_);
  arguments.add({"--values", "COLS", "The replicates (default: all other numeric columns)"},
                values_);
  arguments.add({"--time", "COL", "For a long table: each row's time, or its replicate"}, time_);
  arguments.add({"--covariates", "COLS", "Terms of the mean, such as elevation"}, covariates_);
  arguments.add({"--smooth", "COLS", "Covariates whose effects may curve and interact"}, smooth_);
  arguments.add({"--categories", "COLS", "Covariates that are classes, as text or codes"},
                categories_);
  rasters_.declare(arguments);
  arguments.add({"--error-sd", "COL", "Each row's known standard error"}, error_sd_);
  arguments.add({"--relative-variance", "COL", "Each row's error variance, up to a factor"},
                relative_variance_);
  counts_.declare(arguments);
  arguments.add({"--crs", "TEXT", "The coordinate system of the sites, e.g. EPSG:32633"}, crs_);
}

void FitArguments::declare_data(Arguments& arguments) {
  declare_columns(arguments);
  arguments.flag("--sphere", "The coordinates are longitude and latitude on a sphere",
                 options.basis.sphere);
  input_.declare(arguments);
  options.dynamics = Dynamics::none;
}

void FitArguments::declare(Arguments& arguments) {
  declare_columns(arguments);
  arguments.heading("Model");
  for_each_option(options, [&](const OptionEntry& entry, auto& member) {
    std::string flag = entry.name;
    std::replace(flag.begin(), flag.end(), '_', '-');
    const Option option{(flag.size() == 1 ? "-" : "--") + flag, entry.placeholder, entry.help};
    if constexpr (std::is_same_v<decltype(member), Family&>) {
      arguments.add(option, counts_.family);
    } else {
      arguments.add(option, member);
    }
  });
  declare_basis_options(arguments, options.basis, "600 to 5000, by K");
  input_.declare(arguments);
}

std::vector<Index> FitArguments::find_coordinates(Table& table) const {
  std::vector<Index> coordinates = coordinate_columns(table, input_, false);
  if (!are_own_coordinates(table, coordinates)) table.crs.clear();
  if (!crs_.empty() && !table.crs.empty() && !is_same_crs(crs_, table.crs)) {
    note(fmt::format("{}: reprojecting from its own coordinate system to that of --crs",
                     table.name));
    reproject(table, crs_, coordinates);
  }
  return coordinates;
}

// Settles the coordinate system, and opens the rasters.
void FitArguments::place_on_map(const std::vector<Index>& coordinates, Table& table) {
  Names& names = options.names = {};
  names.calendar = table.calendar;
  names.coordinates = names_of(table, coordinates);
  for (const Index j : coordinates) names.coordinate_units.push_back(table.columns[j].unit);
  if (std::all_of(coordinates.begin(), coordinates.end(),
                  [&](Index j) { return table.columns[j].unit.empty(); }))
    names.coordinate_units.clear();
  if (crs_.empty() && table.crs.empty() && rasters_.names().empty()) return;

  const bool on_sphere = options.basis.sphere;
  const Matrix sites = read_coordinates(table, coordinates, input_, false);
  if (const std::string& crs = crs_.empty() ? table.crs : crs_; !crs.empty())
    adopt_crs(crs, sites, on_sphere, names);
  Geography geography(names, on_sphere, bounding_box(sites));
  rasters_.open(geography);
  if (geography.crs != names.crs) adopt_crs(geography.crs, sites, on_sphere, names);
}

// Gives the table a column for each raster. A wide one is made long if that varies in time.
void FitArguments::add_rasters(std::vector<Index>& coordinates, Table& table) {
  if (rasters_.names().empty()) return;
  if (rasters_.vary_in_time() && time_.empty()) {
    const std::vector<Index> wide = values_.empty() ? columns_of_times(table, coordinates)
                                                    : named_columns(table, values_, "--values");
    if (!wide.empty()) {
      time_ = "time";
      values_ = {"value"};
      stack_columns(table, wide, time_, values_.front(), coordinates);
    }
  }
  Names names = options.names;
  Matrix times;
  if (rasters_.vary_in_time() && !time_.empty()) {
    const std::vector<Index> time = named_columns(table, {time_}, "--time");
    input_.require_complete(table, time, "every row of a long table needs a time");
    const Times read =
        read_times(table.columns[time.front()].labels, input_.date_order, names.calendar);
    require(read.doubt.empty(), "{}: a raster needs the times of the rows, but {}", table.name,
            read.doubt);
    names.has_dates = read.are_dates;
    if (!read.values.empty()) times = by_label(table, time.front(), read.values);
  }
  rasters_.add_columns(rasters_.names(), table.numbers(coordinates),
                       {names, times, !input_.drops_incomplete}, table);
}

FitArguments::Roles FitArguments::find_roles(std::vector<Index> coordinates, Table& table,
                                             Report& report) {
  Roles roles{std::move(coordinates),
              optional_column(table, time_, "--time"),
              {},
              named_columns(table, categories_, "--categories"),
              named_columns(table, smooth_, "--smooth"),
              error_sd_.empty() ? optional_column(table, relative_variance_, "--relative-variance")
                                : optional_column(table, error_sd_, "--error-sd"),
              {},
              counts_.find(table, options.names),
              {}};
  for (const std::vector<std::string>& names : {covariates_, smooth_, rasters_.names()}) {
    for (const Index j : named_columns(table, names, "--covariates")) {
      const auto is_in = [&](const std::vector<Index>& role) { return has_entry(role, j); };
      if (!is_in(roles.covariates) && !is_in(roles.categories)) roles.covariates.push_back(j);
    }
  }
  for (const Index j : roles.covariates) {
    const Column& column = table.columns[j];
    if (column.first_word && !column.has_number)
      table.reject(column, *column.first_word, "if it holds classes, give it to --categories");
  }
  std::vector<Index> used = roles.coordinates;
  for (const auto* role :
       {&roles.time, &roles.covariates, &roles.categories, &roles.errors, &roles.sizes})
    used.insert(used.end(), role->begin(), role->end());
  for (const Index j : optional_column(table, groups_column, "--groups")) {
    if (!has_entry(roles.categories, j) && !has_entry(roles.time, j)) used.push_back(j);
  }
  require_levels_apart(table, used);
  input_.drop_incomplete(table, used);
  input_.require_complete(table, roles.time, "every row of a long table needs a time");
  roles.values = values_.empty() ? value_columns(table, table.with_ancillary(used), input_)
                                 : named_columns(table, values_, "--values");
  used.insert(used.end(), roles.values.begin(), roles.values.end());
  report_unused(table, used, report);
  roles.used = std::move(used);
  return roles;
}

void FitArguments::name_replicates(const Table& table, const Roles& roles, Dataset& data) {
  Names& names = options.names;
  names.replicates = names_of(table, roles.values);
  names.unit = common_unit(table, roles.values);
  if (!roles.time.empty()) {
    require(roles.values.size() == 1,
            "{}: a long table has one column of values; choose among {} with --values", table.name,
            brief_list(names.replicates));
    names.time = table.columns[roles.time.front()].name;
    names.value = names.replicates.front();
    names.replicates = number_replicates(table, roles.time.front(), data.replicate);
  }
  const bool has_periods = options.season && !options.season->empty();
  if (names.replicates.size() > 1 && (table.has_header || !roles.time.empty())) {
    Times times = read_times(names.replicates, input_.date_order, names.calendar);
    require(times.doubt.empty() || !has_periods,
            "{}: --season needs the times of the values, but {}", table.name, times.doubt);
    if (!times.doubt.empty() && options.dynamics != Dynamics::none)
      warn({"the replicates are taken to be independent, since " + times.doubt});
    if (!times.are_dates && could_be_serial_dates(names.time, times.values)) {
      warn({fmt::format(
          "column {} seems to hold a spreadsheet's day numbers, which stay mere numbers; "
          "save it as dates to predict by date",
          quote_for_message(names.time))});
    }
    options.times = std::move(times.values);
    names.has_dates = times.are_dates;
  }
  if (has_periods && options.times.empty() && names.replicates.size() > 1) {
    note(fmt::format("taking {} to be at the times 0, 1, 2, …", brief_list(names.replicates)));
    options.times = to_vector(as_column(all_indices(length(names.replicates))));
  }
}

Dataset FitArguments::read(Report& report) {
  options.family = counts_.implied_family();
  if (options.k && options.max_k) throw UsageError("give -k or --max-k, not both");
  if (!error_sd_.empty() && (options.noise_variance || !relative_variance_.empty())) {
    throw UsageError(
        "--error-sd describes the noise fully; leave out --noise-variance and --relative-variance");
  }
  std::vector<std::string> labels = categories_;
  labels.insert(labels.end(), {time_, groups_column});
  Table table = input_.read(path_, labels);
  if (time_.empty()) time_ = table.time_column;
  std::vector<Index> coordinates = find_coordinates(table);
  place_on_map(coordinates, table);
  add_rasters(coordinates, table);
  const Roles roles = find_roles(std::move(coordinates), table, report);

  Dataset data;
  data.coordinates = read_coordinates(table, roles.coordinates, input_, options.basis.sphere);
  data.values = table.values(roles.values, data.censored, data.above);
  const auto is_value = [](double entry) { return !std::isnan(entry); };
  require(std::any_of(data.values.data(), data.values.data() + data.values.size(), is_value),
          "{}: every value is missing, in {}", table.name,
          brief_list(names_of(table, roles.values)));
  if (values_.empty()) warn_of_outlying_columns(data.values, names_of(table, roles.values));
  warn_of_pooled_rows(table, roles.coordinates, roles.time, roles.used);
  for (const auto* role : {&roles.covariates, &roles.categories})
    require_beside(table, *role, data.values, "every value needs its covariates");
  require_beside(table, roles.errors, data.values, "every value needs its error");
  const std::vector<Index> grouping = optional_column(table, groups_column, "--groups");
  require_beside(table, grouping, data.values, "every value needs its group");
  if (!grouping.empty()) groups = Matrix(table.columns[grouping.front()].numbers);

  Names& names = options.names;
  names.covariates = names_of(table, roles.covariates);
  for (const Index j : roles.categories) add_category(table, j, data.values, names);
  data.covariates = read_covariates(table, names, data.values);
  options.smooth = covariates_made_from(names_of(table, roles.smooth), names);
  if (!roles.errors.empty()) names.error = table.columns[roles.errors.front()].name;
  (error_sd_.empty() ? data.relative_variance : data.error_sd) = table.numbers(roles.errors);
  name_replicates(table, roles, data);
  rasters_.warn_of_other_dates(options.times, names);
  data.name_entries_as_in(table, names_of(table, roles.values), names);
  read_sizes_of_counts(table, options.family, names, data);
  return data;
}

}  // namespace mrts::cli
