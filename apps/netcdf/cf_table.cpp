#include "cf_table.hpp"

#include <cmath>
#include <set>

#include "../maps/gis_files.hpp"
#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "table/codes.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// For each sample of a ragged array, its instance; or −1 for one that is only room for more.
std::vector<Index> instances_of(const CfField& field, const CfField::Ragged& link) {
  const StoredVariable& variable = *link.counts_or_indices;
  const Index samples = field.file->dimensions[link.sample].size;
  const Index instances = field.file->dimensions[link.instance].size;
  require(field.size(link.sample) == samples, "{}: nothing can be chosen of a ragged array",
          field.path);
  const bool counts = variable.dimensions.front() == link.instance;
  std::vector<Index> result;
  Index instance = 0;
  for (const double number : field.read(variable)) {
    const Index most = counts ? samples - length(result) : instances - 1;
    require(!(number < 0 || number > static_cast<double>(most)),
            "{}: {} goes beyond the dimension {}, so the file is damaged or cut short", field.path,
            variable.name, field.file->dimensions[counts ? link.sample : link.instance].name);
    if (counts) {
      result.insert(result.end(), std::isnan(number) ? 0 : std::llround(number), instance++);
    } else {
      result.push_back(std::isnan(number) ? -1 : std::llround(number));
    }
  }
  result.resize(samples, -1);
  return result;
}

// The rows are all the positions along some dimensions of the values, with the last the fastest.
class Flattening {
 public:
  Flattening(const CfField& field, const TableOptions& options) : field_(field) {
    for (const CfField::Ragged& link : field.ragged)
      instances_.push_back(instances_of(field, link));
    for (const StoredVariable* place : {field.east, field.north, field.level}) take_rows_of(place);
    const std::vector<std::string>& labels = options.label_columns;
    const std::set<Index> of_time = dimensions_behind(field.time);
    is_long = field.time != nullptr &&
              (std::any_of(of_time.begin(), of_time.end(),
                           [&](Index d) { return taken_.count(d) > 0; }) ||
               std::any_of(labels.begin(), labels.end(), [&](const std::string& label) {
                 return same_label(label, field.time->name);
               }));
    if (is_long) take_rows_of(field.time);
    for (const Index dimension : field.free_dimensions(field.values)) {
      (taken_.count(dimension) > 0 ? of_rows : of_columns).push_back(dimension);
      if (taken_.count(dimension) > 0) rows *= field.size(dimension);
    }
  }

  // Whether it has one entry for each row, and they are not all the same one.
  [[nodiscard]] bool follows_rows(const StoredVariable& variable) const {
    const std::set<Index> behind = dimensions_behind(&variable);
    return !behind.empty() &&
           std::includes(taken_.begin(), taken_.end(), behind.begin(), behind.end());
  }

  // Where each of `some` rows is in what CfField::read gives, or −1; for the first column, if the
  // variable has several.
  [[nodiscard]] std::vector<Index> offsets(const StoredVariable& variable,
                                           const std::vector<Index>& some) const {
    std::vector<Index> strides(field_.file->dimensions.size());
    for (const Index dimension : field_.free_dimensions(&variable))
      strides[dimension] = stride(variable, dimension);
    std::vector<Index> result;
    result.reserve(some.size());
    std::vector<Index> position(strides.size());
    for (Index rest : some) {
      Index offset = 0;
      bool has_instance = true;
      for (auto dimension = of_rows.rbegin(); dimension != of_rows.rend(); ++dimension) {
        const Index size = field_.file->dimensions[*dimension].size;
        offset += strides[*dimension] * (position[*dimension] = rest % size);
        rest /= size;
      }
      for (Index k = 0; has_instance && k < length(instances_); ++k) {
        const auto [sample, instance, by] = field_.ragged[k];
        offset += strides[instance] * (position[instance] = instances_[k][position[sample]]);
        has_instance = position[instance] >= 0;
      }
      result.push_back(has_instance ? offset : -1);
    }
    return result;
  }

  [[nodiscard]] Index stride(const StoredVariable& variable, Index dimension) const {
    Index result = 1;
    for (auto later = variable.dimensions.rbegin(); *later != dimension; ++later)
      result *= field_.size(*later);
    return result;
  }

  std::vector<Index> of_rows;
  std::vector<Index> of_columns;
  Index rows = 1;
  bool is_long = false;

 private:
  // The dimensions along which it changes, with a ragged array's samples for their instances.
  [[nodiscard]] std::set<Index> dimensions_behind(const StoredVariable* variable) const {
    const std::vector<Index> own = field_.free_dimensions(variable);
    std::set<Index> all(own.begin(), own.end());
    for (auto link = field_.ragged.rbegin(); link != field_.ragged.rend(); ++link) {
      if (all.erase(link->instance) > 0) all.insert(link->sample);
    }
    return all;
  }

  void take_rows_of(const StoredVariable* variable) { taken_.merge(dimensions_behind(variable)); }

  const CfField& field_;
  std::vector<std::vector<Index>> instances_;  // For each ragged array.
  std::set<Index> taken_;
};

class CfTable {
 public:
  CfTable(const CfField& field, const std::string& name, const TableOptions& options)
      : field_(field), flat_(field, options), codes_(options) {
    table_.name = name;
    table_.has_header = true;
    table_.options = options;
    table_.crs = field.system.crs;
    if (field.clock) table_.calendar = field.clock->calendar;
  }

  Table read() && {
    std::vector<Column> values = read_values();
    table_.coordinates = {0, 1};
    add(*field_.east, field_.is_geographic ? "lon" : "x");
    add(*field_.north, field_.is_geographic ? "lat" : "y");
    for (Column& column : table_.columns) {
      if (!table_.crs.empty()) column.unit.clear();  // The system has it.
    }
    if (field_.level != nullptr) {
      table_.coordinates.push_back(2);
      add(*field_.level, field_.level->name);
      const std::vector<Index> along = field_.free_dimensions(field_.level);
      if (along.size() == 1 && field_.ragged.empty())
        table_.how_to_choose_level = field_.how_to_choose(along.front());
    }
    if (flat_.is_long) add_times();
    std::move(values.begin(), values.end(), std::back_inserter(table_.columns));
    if (field_.east->dimensions == field_.north->dimensions && field_.east->dimensions.size() < 2)
      add_other_variables();
    table_.make_labels();
    return std::move(table_);
  }

 private:
  // Finds the rows that have data too.
  std::vector<Column> read_values() {
    const std::vector<Index>& layers = flat_.of_columns;
    if (layers.size() > 1) {
      const bool is_first_time = field_.free_dimensions(field_.time) == std::vector{layers[0]};
      const Index extra = layers[is_first_time ? 1 : 0];
      throw InvalidInput(fmt::format("{}: {} changes with {} as well as {}; {}", field_.path,
                                     field_.values->name, field_.file->dimensions[extra].name,
                                     field_.file->dimensions[layers[is_first_time ? 0 : 1]].name,
                                     field_.how_to_choose(extra)));
    }
    const Index count = layers.empty() ? 1 : field_.size(layers.front());
    const Index step = layers.empty() ? 0 : flat_.stride(*field_.values, layers.front());
    const std::vector<double> all = field_.read(*field_.values);
    require_room_for(table_.name, bytes_of(flat_.rows, count + 2));
    const auto lacks = [&](Index at) { return std::isnan(all[at]) || codes_.contains(all[at]); };

    const bool is_grid = flat_.of_rows.size() == 2 && !flat_.is_long && field_.level == nullptr;
    table_.lines = is_grid ? Lines(Lines::Kind::raster, field_.size(flat_.of_rows.back()))
                           : Lines(Lines::Kind::array);
    std::vector<Index> offsets = flat_.offsets(*field_.values, all_indices(flat_.rows));
    for (Index i = 0; i < flat_.rows; ++i) {
      bool has_data = false;
      for (Index t = 0; t < count && offsets[i] >= 0 && !has_data; ++t)
        has_data = !lacks(offsets[i] + t * step);
      if (!has_data) continue;
      offsets[kept_.size()] = offsets[i];
      kept_.push_back(i);
      table_.lines.add(i + 1);
    }
    require(!kept_.empty(), "{} has no cell with data", table_.name);

    const StoredVariable* labels = layers.empty() ? nullptr : field_.labels_along(layers.front());
    const std::vector<std::string> names =
        distinct_names(labels           ? field_.read_labels(*labels)
                       : layers.empty() ? std::vector{field_.values->name}
                                        : std::vector<std::string>(count));
    std::vector<Column> columns(count);
    for (Index t = 0; t < count; ++t) {
      columns[t].name = names[t];
      columns[t].unit = as_utf8(field_.values->text("units"));
      columns[t].numbers.reserve(kept_.size());
      for (Index i = 0; i < length(kept_); ++i)
        columns[t].add(all[offsets[i] + t * step], lacks(offsets[i] + t * step), kept_[i] + 1);
    }
    return columns;
  }

  void add(const StoredVariable& variable, const std::string& name) {
    Column column = variable.is_text ? text_column(variable, name) : Column();
    if (!variable.is_text) {
      const std::vector<double> all = field_.read(variable);
      const std::vector<Index> offsets = flat_.offsets(variable, kept_);
      const bool is_place = &variable == field_.east || &variable == field_.north;
      for (Index i = 0; i < length(kept_); ++i)
        column.add(all[offsets[i]], !is_place && codes_.contains(all[offsets[i]]), kept_[i] + 1);
    }
    column.name = name;
    column.unit = as_utf8(variable.text("units"));
    column.is_ancillary = true;
    table_.columns.push_back(std::move(column));
  }

  // Its cells are taken as those of any table of text.
  [[nodiscard]] Column text_column(const StoredVariable& variable, const std::string& name) const {
    const std::vector<std::string> all = field_.read_labels(variable);
    const std::vector<Index> offsets = flat_.offsets(variable, kept_);
    TableOptions options = table_.options;
    const auto is_another = [&](const std::string& label) { return !same_label(label, name); };
    auto& labels = options.label_columns;
    labels.erase(std::remove_if(labels.begin(), labels.end(), is_another), labels.end());
    if (&variable == field_.time) labels = {name};
    std::size_t row = 0;
    const auto next = [&](std::vector<std::string>& cells) {
      if (row == offsets.size()) return false;
      cells = {"0", all[offsets[row++]]};  // With a number, so that no row is blank.
      return true;
    };
    return std::move(
        read_features({{"", true}, {name}}, next, table_.name, options).columns.back());
  }

  void add_times() {
    const StoredVariable& time = *field_.time;
    table_.columns.emplace_back(text_column(time, time.name)).is_ancillary = true;
    // Points and tracks each have a time of their own, which need not be modelled.
    const std::vector<Index>& places = field_.east->dimensions;
    for (const Index dimension : time.dimensions) {
      if (!has_entry(places, dimension)) table_.time_column = time.name;
    }
  }

  void add_other_variables() {
    std::set<const StoredVariable*> used = {field_.values, field_.east, field_.north, field_.level,
                                            field_.time};
    for (const CfField::Ragged& link : field_.ragged) used.insert(link.counts_or_indices);
    for (const StoredVariable& variable : field_.file->variables) {
      if (used.count(&variable) > 0 || !flat_.follows_rows(variable)) continue;
      add(variable, table_.find(variable.name) ? "input_" + variable.name : variable.name);
    }
  }

  const CfField& field_;
  Flattening flat_;
  DeclaredCodes codes_;
  std::vector<Index> kept_;  // The rows that have data.
  Table table_;
};

}  // namespace

Table as_table(const CfField& field, const std::string& name, const TableOptions& options) {
  return CfTable(field, name, options).read();
}

}  // namespace mrts::cli
