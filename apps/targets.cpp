#include "targets.hpp"

#include <numeric>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "covariates.hpp"
#include "grid_arguments.hpp"
#include "maps/gis_files.hpp"

namespace mrts::cli {

void Targets::declare(Arguments& arguments) {
  arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
  arguments.add({"--at", "POINTS", "A table of points, with any covariates"}, points_);
  arguments.add({"--grid", "NXxNY", "A regular grid, e.g. 200x100"}, shape_);
  arguments.add({"--bounds", "XMIN,XMAX,…", "The grid's extent (default: that of the sites)"},
                bounds_);
  arguments.add({"--like", "RASTER", "The cells of this raster, in its coordinate system"}, like_);
  terrain_.declare(arguments, true);
  arguments.add({"--replicates", "NAMES", "Only these replicates or times (default: all)"},
                replicates_);
  arguments.add({"--time", "COL", "With --at: each point's own time, fitted or not"}, time_);
  arguments.add({"--times", "A,B,…", "These times, fitted or not, in place of the replicates"},
                labels_);
  input_.declare(arguments);
}

void Targets::check_usage(bool needs_points) const {
  const int kinds = !points_.empty() + !shape_.empty() + !like_.empty();
  if (kinds > 1 || (kinds == 0 && needs_points && terrain_.rasters().names().empty()))
    throw UsageError("give either --at or --grid or --like");
  if (!needs_points && !points_.empty()) throw UsageError("give either --at or --areas");
  if (!bounds_.empty() && shape_.empty()) throw UsageError("--bounds goes with --grid");
  if (has_own_times() && points_.empty())
    throw UsageError("--time goes with --at; a grid takes --times");
  if ((has_own_times() && !labels_.empty()) ||
      ((has_own_times() || !labels_.empty()) && !replicates_.empty()))
    throw UsageError("give only one of --replicates, --time and --times");
}

Model Targets::load(bool needs_points) {
  check_usage(needs_points);
  Model model = Model::load(model_);
  if (!labels_.empty()) times_ = read_times(model, labels_, input_.date_order);
  has_time_ = model.replicates() > 1 || has_own_times() || !times_.empty();
  terrain_.open(model, input_.format);
  if (!points_.empty()) {
    read_table(model);
  } else {
    terrain_.require_covariates();
    const std::string raster = like_.empty() ? terrain_.rasters().first_file() : like_;
    if (!shape_.empty()) {
      grid_ = parse_grid(shape_, bounds_, map_extent(model));
    } else if (!raster.empty()) {
      take_grid_of(raster);
    }
  }
  std::vector<Index> chosen;
  const ReplicateFinder find(model);
  for (const std::string& name : replicates_) chosen.push_back(find(name));
  if (!chosen.empty()) model = model.select(chosen);
  if (labels_.empty()) labels_ = model.names().replicates;
  return model;
}

void Targets::read_table(const Model& model) {
  std::vector<std::string> labels = category_columns(model.names());
  labels.push_back(time_);
  Table table = input_.read(points_, labels);
  const std::vector<Index> time =
      has_own_times() ? named_columns(table, {time_}, "--time") : std::vector<Index>();
  input_.require_complete(table, time, "every point needs a time");
  table_ = terrain_.read_points(table, input_, false);
  if (time.empty()) return;

  const Index column = time.front();
  labels_ = table.columns[column].labels;
  label_numbers_ = by_label(table, column, to_vector(as_column(all_indices(length(labels_)))));
  if (!model.summary().times.empty()) {
    table_.time = by_label(table, column, read_times(model, labels_, input_.date_order));
    return;
  }
  // A model without times takes the names of its replicates.
  const ReplicateFinder find(model);
  std::vector<double> numbers;
  numbers.reserve(labels_.size());
  for (const std::string& label : labels_) numbers.push_back(static_cast<double>(find(label)));
  table_.replicate = by_label(table, column, numbers);
}

void Targets::take_grid_of(const std::string& raster) {
  Geography& geography = terrain_.geography();
  require(geography.names.size() == 2, "the cells of {} have two coordinates, and the model has {}",
          raster, geography.names.size());
  const RasterLayout layout = open_raster(raster, true)->layout();
  const Lattice& lattice = lattice_.emplace(layout.lattice);
  require(lattice.transform[2] == 0 && lattice.transform[4] == 0,
          "{} is rotated, and a map cannot be; turn it north up, as gdalwarp does", raster);
  to_lattice_ = geography.link(raster, layout.crs, extent_of(lattice), true);
  of_lattice_ = geography.of_file(to_lattice_, layout.crs);
  const auto first = lattice.place(0, 0);
  const auto last =
      lattice.place(static_cast<double>(lattice.columns), static_cast<double>(lattice.rows));
  grid_ = Grid::of_cells({lattice.columns, lattice.rows},
                         Matrix::from_rows({{first[0], first[1]}, {last[0], last[1]}}));
}

Index Targets::layers(const Model& model) const {
  return has_own_times() ? 1 : times_.empty() ? model.replicates() : length(times_);
}

double Targets::time_entry(Index layer, Index point, bool has_labels) const {
  if (has_labels || (times_.empty() && !has_own_times()))
    return 1 + (has_own_times() ? label_numbers_(point, 0) : static_cast<double>(layer));
  if (!times_.empty()) return times_[layer];
  return table_.time.empty() ? 1 + table_.replicate(point, 0) : table_.time(point, 0);
}

Matrix Targets::places(Index first, Index count) const {
  return grid_ ? grid_->points(first, count) : Matrix(table_.coordinates.row_block(first, count));
}

Usable Targets::usable(Index first, Index count) const {
  Dataset points;
  if (grid_) {
    points.coordinates = places(first, count);
    if (lattice_) points.coordinates = to_lattice_.from_file(points.coordinates);
  } else {
    std::vector<Index> rows(count);
    std::iota(rows.begin(), rows.end(), first);
    points = table_.select(rows);
  }
  return terrain_.usable(points);
}

std::vector<std::string> Targets::leading_names() const {
  std::vector<std::string> names = written().names;
  if (has_time_) names.emplace_back("time");
  return names;
}

void Targets::write_leading(Index layer, Index first, MatrixView places, bool has_labels,
                            MutableMatrixView table) const {
  const Index d = places.cols();
  copy(places, table.col_block(0, d));
  for (Index i = 0; has_time_ && i < places.rows(); ++i)
    table(i, d) = time_entry(layer, first + i, has_labels);
}

}  // namespace mrts::cli
