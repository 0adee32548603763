#include "observed.hpp"

#include <algorithm>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "count_columns.hpp"
#include "covariates.hpp"
#include "long_tables.hpp"
#include "report.hpp"
#include "runtime.hpp"

namespace mrts::cli {
namespace {

void read_values(const Model& model, const Table& table, const std::vector<Index>& columns,
                 Dataset& data) {
  data.values = table.values(columns, data.censored, data.above);
  data.name_entries_as_in(table, names_of(table, columns), model.names());
  read_sizes_of_counts(table, model.summary().family, model.names(), data);
}

// For a model of a long table, if the table is wide or has another name for its times.
void give_time_column(const Names& names, Table& table) {
  if (const auto own = table.time_column.empty() ? std::nullopt : table.find(table.time_column)) {
    table.columns[*own].name = names.time;
  } else if (const std::vector<Index> columns = columns_of_times(table); !columns.empty()) {
    std::vector<Index> none;
    stack_columns(table, columns, names.time, names.value, none);
  }
}

}  // namespace

bool ObservedTable::has_other_times(const Model& model, const Table& table,
                                    const std::vector<Index>& taken) const {
  if (model.summary().times.empty() || !values_.empty() || !table.has_header) return false;
  const std::vector<std::optional<Index>> found = table.find_each(model.names().replicates);
  if (std::any_of(found.begin(), found.end(), [](const auto& column) { return column; }))
    return false;
  const Times times = read_times(names_of(table, value_columns(table, taken, input_)),
                                 input_.date_order, model.names().calendar);
  return !times.values.empty() || !times.doubt.empty();
}

void ObservedTable::declare(Arguments& arguments, bool has_mask) {
  arguments.add({"--values", "COLS", "A column for each replicate, if their names differ"},
                values_);
  terrain_.declare(arguments, has_mask);
  input_.declare(arguments);
}

Terrain& ObservedTable::terrain(const Model& model) {
  terrain_.open(model, input_.format);
  return terrain_;
}

std::pair<Model, Dataset> ObservedTable::read(const std::string& path, const Model& model) {
  const std::string& time = model.names().time;
  std::vector<std::string> labels = category_columns(model.names());
  labels.push_back(time);
  Table table = input_.read(path, labels);
  if (!time.empty() && !table.find(time)) give_time_column(model.names(), table);
  if (!time.empty())
    input_.require_complete(table, named_columns(table, {time}, "the model's time"),
                            "every row needs a time");
  Dataset data = terrain(model).read_points(model, table, input_, true, time);
  terrain_.geography().wrap(data.coordinates);
  const std::vector<Index> replicates =
      model.names().time.empty() ? read_wide(model, table, data) : read_long(model, table, data);
  Model some = model.select(replicates);
  terrain_.rasters().warn_of_other_dates(
      data.time.empty() ? some.summary().times : to_vector(data.time), model.names());
  return {std::move(some), std::move(data)};
}

std::vector<Index> ObservedTable::read_wide(const Model& model, const Table& table,
                                            Dataset& data) const {
  std::vector<Index> taken = table.with_ancillary(table.coordinates);
  std::vector<std::string> others = covariate_columns(model.names());
  others.push_back(model.names().error);
  for (const Index column : size_column(table, model.names())) taken.push_back(column);
  for (const std::string& name : others) {
    if (const auto column = table.find(name)) taken.push_back(*column);
  }
  if (has_other_times(model, table, taken)) {
    const std::vector<Index> columns = value_columns(table, taken, input_);
    read_values(model, table, columns, data);
    data.lengthen(read_times(model, names_of(table, columns), input_.date_order));
    return all_indices(model.replicates());
  }
  auto [replicates, columns] = match_replicates(model, table, taken);
  read_values(model, table, columns, data);
  return replicates;
}

std::vector<Index> ObservedTable::read_long(const Model& model, const Table& table,
                                            Dataset& data) const {
  const std::vector<Index> time = named_columns(table, {model.names().time}, "the model's time");
  const ReplicateFinder find(model);
  const std::vector<std::string>& labels = table.columns[time.front()].labels;
  if (model.summary().times.empty() ||
      std::all_of(labels.begin(), labels.end(),
                  [&](const auto& label) { return find.find(label); })) {
    std::vector<double> numbers;
    numbers.reserve(labels.size());
    for (const std::string& label : labels) numbers.push_back(static_cast<double>(find(label)));
    data.replicate = by_label(table, time.front(), numbers);
  } else {
    data.time = by_label(table, time.front(), read_times(model, labels, input_.date_order));
  }
  read_values(model, table,
              named_columns(table, values_.empty() ? std::vector{model.names().value} : values_,
                            "--values"),
              data);
  return all_indices(model.replicates());
}

std::pair<std::vector<Index>, std::vector<Index>> ObservedTable::match_replicates(
    const Model& model, const Table& table, const std::vector<Index>& taken) const {
  const std::vector<std::string>& names = model.names().replicates;
  std::vector<Index> replicates;
  std::vector<Index> columns;
  const std::vector<std::optional<Index>> found =
      table.find_each(values_.empty() ? names : std::vector<std::string>());
  for (Index t = 0; t < length(found); ++t) {
    if (const auto column = found[t]) {
      replicates.push_back(t);
      columns.push_back(*column);
    }
  }
  if (!columns.empty()) {
    if (columns.size() < names.size())
      note(fmt::format("scoring the {} of {} replicates that {} has", columns.size(), names.size(),
                       table.name));
    return {replicates, columns};
  }
  require(!values_.empty() || names.size() <= 1,
          "{} has none of the model's replicates ({}); name their columns with --values",
          table.name, brief_list(names));
  columns = values_.empty() ? value_columns(table, taken, input_)
                            : named_columns(table, values_, "--values");
  require(length(columns) == model.replicates(),
          "the model has {} replicates but {} has {} ({}); name one column for each with --values",
          model.replicates(), table.name, columns.size(), brief_list(names_of(table, columns)));
  return {all_indices(model.replicates()), columns};
}

}  // namespace mrts::cli
