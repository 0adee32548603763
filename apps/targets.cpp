#include "targets.hpp"

#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "covariates.hpp"
#include "grid_arguments.hpp"
#include "maps/gis_files.hpp"
#include "table/text.hpp"

namespace mrts::cli {

void Targets::declare(Arguments& arguments) {
  arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
  arguments.add({"--at", "POINTS", "A table of points, with any covariates"}, points_);
  arguments.flag("--keep", "With --at: add the table's other columns to the output",
                 keeps_columns_);
  arguments.add({"--grid", "NXxNY", "A regular grid, e.g. 200x100"}, shape_);
  arguments.add({"--bounds", "XMIN,XMAX,…", "The grid's extent (default: that of the sites)"},
                bounds_);
  arguments.add({"--like", "RASTER", "The cells of this raster, in its coordinate system"}, like_);
  terrain_.declare(arguments, true);
  arguments.add({"--replicates", "NAMES", "Only these replicates or times (default: all)"},
                replicates_);
  arguments.add({"--time", "COL", "With --at: each point's own time, fitted or not"}, time_);
  arguments.add({"--times", "A,B,…", "These times, fitted or not, or ranges FIRST..LAST[..STEP]"},
                labels_);
  input_.declare(arguments);
}

void Targets::check_usage(bool needs_points) const {
  const int kinds = !points_.empty() + !shape_.empty() + !like_.empty();
  if (kinds > 1 || (kinds == 0 && needs_points && terrain_.rasters().names().empty()))
    throw UsageError("give either --at or --grid or --like");
  if (!needs_points && !points_.empty()) throw UsageError("give either --at or --areas");
  if (!bounds_.empty() && shape_.empty()) throw UsageError("--bounds goes with --grid");
  if (keeps_columns_ && points_.empty()) throw UsageError("--keep goes with --at");
  if (has_own_times() && points_.empty())
    throw UsageError("--time goes with --at; a grid takes --times");
  if ((has_own_times() && !labels_.empty()) ||
      ((has_own_times() || !labels_.empty()) && !replicates_.empty()))
    throw UsageError("give only one of --replicates, --time and --times");
}

Model Targets::load(bool needs_points) {
  check_usage(needs_points);
  Model model = Model::load(model_);
  if (!labels_.empty()) {
    labels_ = expand_time_ranges(model, labels_, input_.date_order);
    layer_times_ = times_ = read_times(model, labels_, input_.date_order);
  }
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
  if (labels_.empty()) {
    labels_ = model.names().replicates;
    layer_times_ = model.summary().times;
  }
  terrain_.require_bands(layer_times_);
  terrain_.rasters().warn_of_other_dates(has_own_times() ? to_vector(table_.time) : layer_times_,
                                         model.names());
  return model;
}

void Targets::read_table(const Model& model) {
  std::vector<std::string> labels = category_columns(model.names());
  labels.push_back(time_);
  input_.format.keeps_text = keeps_columns_;
  Table table = input_.read(points_, labels);
  const std::vector<Index> time =
      has_own_times() ? named_columns(table, {time_}, "--time") : std::vector<Index>();
  input_.require_complete(table, time, "every point needs a time");
  table_ = terrain_.read_points(model, table, input_, false, time_);
  if (has_own_times()) read_own_times(model, table, time.front());
  std::vector<Index> written = table.coordinates;
  written.insert(written.end(), time.begin(), time.end());
  if (keeps_columns_) kept_ = KeptColumns(table, written);
}

void Targets::read_own_times(const Model& model, const Table& table, Index column) {
  labels_ = table.columns[column].labels;
  label_numbers_ = by_label(table, column, to_vector(as_column(all_indices(length(labels_)))));
  if (!model.summary().times.empty()) {
    layer_times_ = read_times(model, labels_, input_.date_order);
    table_.time = by_label(table, column, layer_times_);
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
  axis_names_ = layout.axis_names;
  if (lattice.kind == Lattice::Kind::curvilinear) return;
  const auto first = lattice.place(0, 0);
  const auto last =
      lattice.place(static_cast<double>(lattice.columns), static_cast<double>(lattice.rows));
  grid_ = Grid::of_cells({lattice.columns, lattice.rows},
                         Matrix::from_rows({{first[0], first[1]}, {last[0], last[1]}}));
  for (const Index c : {0, 1}) {
    if (!lattice.centres[c].empty()) grid_->place_at(c, lattice.centres[c]);
  }
}

void Targets::prepare_for(const std::string& output, bool is_map) {
  if (keeps_columns_ && (is_map || has_extension(output, ".npy")))
    throw UsageError("--keep needs CSV output, since the columns are text");
  if (!is_map || points_.empty()) return;
  point_grid_ = PointGrid::of(table_.coordinates);
  if (!point_grid_) {
    throw UsageError(fmt::format(
        "NetCDF and GeoTIFF output need --grid or --like, or points that lie on a grid in the "
        "model's coordinates; those of {} do not",
        points_));
  }
  grid_ = point_grid_->grid();
}

void Targets::fill_cells() {
  if (!point_grid_) return;
  const Index own_layers = has_own_times() ? length(labels_) : 1;
  require_room_for("the grid of " + points_, bytes_of(size(), own_layers));
  rows_of_cells_.assign(size() * own_layers, -1);
  for (Index i = 0; i < table_.coordinates.rows(); ++i) {
    const Index layer = has_own_times() ? std::llround(label_numbers_(i, 0)) : 0;
    Index& row = rows_of_cells_[layer * size() + point_grid_->cell_of(i, *grid_)];
    require(row < 0,
            "{}: points {} and {} are in the same cell, and a map has one value for each; remove "
            "one{}",
            points_, row + 1, i + 1, has_own_times() ? "" : ", or name their times with --time");
    row = i;
  }
}

Index Targets::size() const {
  return grid_      ? grid_->size()
         : lattice_ ? lattice_->columns * lattice_->rows
                    : table_.coordinates.rows();
}

bool Targets::has_even_cells() const {
  return lattice_ ? lattice_->kind == Lattice::Kind::even : !point_grid_ || point_grid_->is_even();
}

Index Targets::layers(const Model& model) const {
  if (has_own_times()) return point_grid_ ? length(labels_) : 1;
  return times_.empty() ? model.replicates() : length(times_);
}

double Targets::time_entry(Index layer, Index point, bool has_labels) const {
  if (has_labels || (times_.empty() && !has_own_times()))
    return 1 + (has_own_times() ? label_numbers_(point, 0) : static_cast<double>(layer));
  if (!times_.empty()) return times_[layer];
  return table_.time.empty() ? 1 + table_.replicate(point, 0) : table_.time(point, 0);
}

Matrix Targets::places(Index first, Index count) const {
  if (grid_) return grid_->points(first, count);
  if (!lattice_) return Matrix(table_.coordinates.row_block(first, count));
  return side_by_side(MatrixView(lattice_->centres[0]).row_block(first, count),
                      MatrixView(lattice_->centres[1]).row_block(first, count));
}

Index Targets::row_of(Index point, Index layer) const {
  return point_grid_ ? rows_of_cells_[(has_own_times() ? layer * size() : 0) + point] : point;
}

Usable Targets::usable(Index first, Index count, Index first_layer, Index layers) const {
  const Index distinct = differs_by_layer() ? layers : 1;
  std::vector<Index> rows;
  std::vector<Index> entries;  // Of the output.
  for (Index t = 0; t < distinct; ++t) {
    for (Index i = 0; i < count; ++i) {
      const Index row = points_.empty() ? i : row_of(first + i, first_layer + t);
      if (row < 0) continue;
      rows.push_back(row);
      entries.push_back(t * count + i);
    }
  }
  Dataset points;
  if (points_.empty()) {
    const Matrix own = places(first, count);
    points.coordinates = select_rows(lattice_ ? to_lattice_.from_file(own) : own, rows);
  } else {
    points = table_.select(rows);
  }
  if (terrain_.varies_in_time() && !has_own_times() && !layer_times_.empty()) {
    points.time = Matrix(length(entries), 1);
    for (Index i = 0; i < length(entries); ++i)
      points.time(i, 0) = layer_times_[first_layer + entries[i] / count];
  }

  Usable result = terrain_.usable(points);
  result.total = count * layers;
  for (Index& row : result.rows) row = entries[row];
  if (times_.empty() && !has_own_times()) result.data.time = {};  // It served only the rasters.
  if (differs_by_layer()) return result;
  const Index used = length(result.rows);
  for (Index i = used; i < used * layers; ++i) result.rows.push_back(result.rows[i - used] + count);
  if (!times_.empty())
    result.data.lengthen({times_.begin() + first_layer, times_.begin() + first_layer + layers});
  return result;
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
