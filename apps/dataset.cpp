#include "dataset.hpp"

#include <cmath>

#include "basis_options.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "interface/options.hpp"
#include "runtime.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

std::vector<Index> optional_column(const Table& table, const std::string& name,
                                   std::string_view option) {
  return name.empty() ? std::vector<Index>() : named_columns(table, {name}, option);
}

// Columns that every row with a value needs.
Matrix needed_beside(const Table& table, const std::vector<Index>& columns, const Matrix& values,
                     std::string_view need) {
  Matrix numbers = table.numbers(columns);
  for_each_entry(numbers, [&](Index i, Index j) {
    for (Index t = 0; std::isnan(numbers(i, j)) && t < values.cols(); ++t) {
      require(std::isnan(values(i, t)), "{}, data row {}: column {} is missing; {}", table.name,
              i + 1, quote_for_message(table.columns[columns[j]].name), need);
    }
  });
  return numbers;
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

Sites Dataset::rows(Index first, Index count) const {
  const auto part = [&](const Matrix& all) {
    return all.empty() ? MatrixView() : all.row_block(first, count);
  };
  Sites sites(coordinates.row_block(first, count));
  sites.replicate = part(replicate);
  sites.covariates = part(covariates);
  sites.error_sd = part(error_sd);
  sites.relative_variance = part(relative_variance);
  sites.censored = part(censored);
  sites.time = part(time);
  return sites;
}

void Dataset::lengthen(const std::vector<double>& times) {
  const Index n = coordinates.rows();
  std::vector<Index> again(n * times.size());
  time = Matrix(length(again), 1);
  for (Index i = 0; i < length(again); ++i) {
    again[i] = i % n;
    time(i, 0) = times[i / n];
  }
  for (Matrix* part : {&coordinates, &covariates, &error_sd, &relative_variance}) {
    if (!part->empty()) *part = select_rows(*part, again);
  }
  for (Matrix* part : {&values, &censored}) *part = Matrix(to_vector(*part));
}

void FitArguments::declare(Arguments& arguments) {
  arguments.heading("Columns");
  arguments.required({"DATA", "", "The table, or - for standard input"}, path_);
  arguments.add({"--values", "COLS", "The replicates (default: all other numeric columns)"},
                values_);
  arguments.add({"--time", "COL", "For a long table: each row's time, or its replicate"}, time_);
  arguments.add({"--covariates", "COLS", "Terms of the mean, such as elevation"}, covariates_);
  arguments.add({"--error-sd", "COL", "Each row's known standard error"}, error_sd_);
  arguments.add({"--relative-variance", "COL", "Each row's error variance, up to a factor"},
                relative_variance_);
  arguments.heading("Model");
  for_each_option(options, [&](const OptionEntry& entry, auto& member) {
    std::string flag = entry.name;
    std::replace(flag.begin(), flag.end(), '_', '-');
    arguments.add({(flag.size() == 1 ? "-" : "--") + flag, entry.placeholder, entry.help}, member);
  });
  declare_basis_options(arguments, options.basis, "600 to 5000, by K");
  input_.declare(arguments);
}

Dataset FitArguments::read(Report& report) {
  if (options.k && options.max_k) throw UsageError("give -k or --max-k, not both");
  if (!error_sd_.empty() && (options.noise_variance || !relative_variance_.empty())) {
    throw UsageError(
        "--error-sd describes the noise fully; leave out --noise-variance and --relative-variance");
  }
  input_.format.label_column = time_;
  const Table table = input_.read(path_);
  const std::vector<Index> coordinates = coordinate_columns(table, input_, false);
  const std::vector<Index> time = optional_column(table, time_, "--time");
  const std::vector<Index> covariates = named_columns(table, covariates_, "--covariates");
  const std::vector<Index> errors =
      error_sd_.empty() ? optional_column(table, relative_variance_, "--relative-variance")
                        : optional_column(table, error_sd_, "--error-sd");
  std::vector<Index> used = coordinates;
  for (const auto* role : {&time, &covariates, &errors})
    used.insert(used.end(), role->begin(), role->end());
  const std::vector<Index> values =
      values_.empty() ? value_columns(table, used) : named_columns(table, values_, "--values");
  used.insert(used.end(), values.begin(), values.end());
  report_unused(table, used, report);

  Dataset data;
  data.coordinates = read_coordinates(table, coordinates);
  data.values = table.values(values, data.censored);
  if (values_.empty()) warn_of_outlying_columns(data.values, names_of(table, values));
  data.covariates =
      needed_beside(table, covariates, data.values, "every value needs its covariates");
  (error_sd_.empty() ? data.relative_variance : data.error_sd) =
      needed_beside(table, errors, data.values, "every value needs its error");
  Names& names = options.names;
  names = {names_of(table, coordinates),
           names_of(table, values),
           names_of(table, covariates),
           {},
           {},
           errors.empty() ? "" : table.columns[errors.front()].name};
  if (!time.empty()) {
    require(values.size() == 1,
            "{}: a long table has one column of values; choose among {} with --values", table.name,
            brief_list(names.replicates));
    names.time = table.columns[time.front()].name;
    names.value = names.replicates.front();
    names.replicates = number_replicates(table, time.front(), data.replicate);
  }
  if (names.replicates.size() > 1 && (table.has_header || !time.empty())) {
    Times times = read_times(names.replicates, input_.date_order);
    if (!times.doubt.empty() && options.dynamics != Dynamics::none)
      warn({"the replicates are taken to be independent, since " + times.doubt});
    options.times = std::move(times.values);
    names.has_dates = times.are_dates;
  }
  return data;
}

Dataset points_for(const Model& model, const Table& table, const Input& input) {
  const Names& names = model.names();
  Dataset data;
  data.coordinates = read_coordinates(
      table,
      matching_coordinate_columns(table, input, names.coordinates, model.basis().dimension()));
  data.covariates =
      table.complete_numbers(named_columns(table, names.covariates, "the model's covariates"),
                             "every point needs its covariates");
  if (const auto column = names.error.empty() ? std::nullopt : table.find(names.error)) {
    (model.summary().has_known_errors ? data.error_sd : data.relative_variance) =
        table.complete_numbers({*column}, "give every point's error, or remove the column");
  }
  return data;
}

Matrix by_label(const Table& table, Index column, const std::vector<double>& numbers) {
  Matrix result = table.complete_numbers({column}, "every row of a long table needs a time");
  for (Index i = 0; i < result.rows(); ++i)
    result(i, 0) = numbers[static_cast<Index>(result(i, 0))];
  return result;
}

ReplicateFinder::ReplicateFinder(const Model& model) : model_(model) {
  const std::vector<std::string>& names = model.names().replicates;
  for (Index t = 0; t < length(names); ++t) numbers_.try_emplace(label_key(names[t]), t);
}

std::optional<Index> ReplicateFinder::find(const std::string& name) const {
  if (const auto found = numbers_.find(label_key(name)); found != numbers_.end())
    return found->second;
  const double position = model_.names().time.empty() ? parse_number(name).value_or(0) : 0;
  if (position >= 1 && position <= static_cast<double>(model_.replicates()) &&
      name == std::to_string(std::llround(position)))
    return std::llround(position) - 1;
  return {};
}

Index ReplicateFinder::operator()(const std::string& name) const {
  if (const std::optional<Index> number = find(name)) return *number;
  throw InvalidInput(fmt::format("the model has no replicate {}; it has {}",
                                 quote_for_message(name), brief_list(model_.names().replicates)));
}

}  // namespace mrts::cli
