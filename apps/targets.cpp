#include "targets.hpp"

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"
#include "ranks/delivery.hpp"
#include "table/text.hpp"

namespace mrts::cli {

std::vector<std::string> coordinate_names(const Model& model) {
  std::vector<std::string> names = model.names().coordinates;
  for (Index c = length(names); c < model.basis().dimension(); ++c) names.emplace_back(1, "xyz"[c]);
  return names;
}

bool is_north_first(const Model& model) {
  const std::vector<std::string> names = coordinate_names(model);
  if (model.basis().is_spherical() || names.size() < 2) return false;
  return longitude_axis(names) == 1 || same_label(names[0], "northing") ||
         (same_label(names[0], "y") && same_label(names[1], "x"));
}

void Targets::declare(Arguments& arguments) {
  arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
  arguments.add({"--at", "POINTS", "A table of points, with any covariates"}, points_);
  arguments.add({"--grid", "NXxNY", "A regular grid, e.g. 200x100"}, shape_);
  arguments.add({"--bounds", "XMIN,XMAX,…", "The grid's extent (default: that of the sites)"},
                bounds_);
  arguments.add({"--replicates", "NAMES", "Only these replicates or times (default: all)"},
                replicates_);
  arguments.add({"--time", "COL", "With --at: each point's own time, fitted or not"}, time_);
  arguments.add({"--times", "A,B,…", "These times, fitted or not, in place of the replicates"},
                labels_);
  input_.declare(arguments);
}

Model Targets::load() {
  if (points_.empty() == shape_.empty()) throw UsageError("give either --at or --grid");
  if (!bounds_.empty() && shape_.empty()) throw UsageError("--bounds goes with --grid");
  if (has_own_times() && points_.empty())
    throw UsageError("--time goes with --at; a grid takes --times");
  if ((has_own_times() && !labels_.empty()) ||
      ((has_own_times() || !labels_.empty()) && !replicates_.empty()))
    throw UsageError("give only one of --replicates, --time and --times");
  Model model = Model::load(model_);
  if (!labels_.empty()) times_ = read_times(model, labels_, input_.date_order);
  has_time_ = model.replicates() > 1 || has_own_times() || !times_.empty();
  if (shape_.empty()) {
    input_.format.label_column = time_;
    const Table table = input_.read(points_);
    table_ = points_for(model, table, input_);
    if (has_own_times()) read_own_times(model, table);
  } else {
    require(model.summary().coefficients.empty(),
            "the model has covariates ({}), which a grid lacks; give them in a table with --at",
            brief_list(model.names().covariates));
    grid_.emplace(shape_, bounds_, model.summary().bounds);
  }
  std::vector<Index> chosen;
  const ReplicateFinder find(model);
  for (const std::string& name : replicates_) chosen.push_back(find(name));
  if (!chosen.empty()) model = model.select(chosen);
  if (labels_.empty()) labels_ = model.names().replicates;
  return model;
}

// A model without times takes the names of its replicates.
void Targets::read_own_times(const Model& model, const Table& table) {
  const Index column = named_columns(table, {time_}, "--time").front();
  labels_ = table.columns[column].labels;
  label_numbers_ = by_label(table, column, to_vector(as_column(all_indices(length(labels_)))));
  if (!model.summary().times.empty()) {
    table_.time = by_label(table, column, read_times(model, labels_, input_.date_order));
    return;
  }
  const ReplicateFinder find(model);
  std::vector<double> numbers;
  numbers.reserve(labels_.size());
  for (const std::string& label : labels_) numbers.push_back(static_cast<double>(find(label)));
  table_.replicate = by_label(table, column, numbers);
}

Index Targets::layers(const Model& model) const {
  return has_own_times() ? 1 : times_.empty() ? model.replicates() : length(times_);
}

void Targets::write_leading(Index layer, Index first, MatrixView points, bool has_labels,
                            MutableMatrixView table) const {
  const Index d = points.cols();
  copy(points, table.col_block(0, d));
  for (Index i = 0; has_time_ && i < points.rows(); ++i) {
    double& time = table(i, d);
    time = 1 + (has_own_times() ? label_numbers_(first + i, 0) : static_cast<double>(layer));
    if (has_labels) continue;
    if (!times_.empty()) time = times_[layer];
    if (!table_.time.empty()) time = table_.time(first + i, 0);
    if (!table_.replicate.empty()) time = 1 + table_.replicate(first + i, 0);
  }
}

Dataset Targets::at_times(Index first, Index count, Index first_time, Index time_count) {
  const Sites points = block(first, count);
  Dataset data;
  data.coordinates = Matrix(points.coordinates);
  data.covariates = Matrix(points.covariates);
  data.error_sd = Matrix(points.error_sd);
  data.relative_variance = Matrix(points.relative_variance);
  data.lengthen({times_.begin() + first_time, times_.begin() + first_time + time_count});
  return data;
}

Sites Targets::block(Index first, Index count) {
  if (!grid_) return table_.rows(first, count);
  table_.coordinates = grid_->points(first, count);
  return table_.sites();
}

std::vector<std::string> Targets::leading_names(const Model& model) const {
  std::vector<std::string> names = coordinate_names(model);
  if (has_time_) names.emplace_back("time");
  return names;
}

}  // namespace mrts::cli
