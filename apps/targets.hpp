#pragma once

#include "geometry/grid.hpp"
#include "kept_columns.hpp"
#include "maps/point_grid.hpp"
#include "maps/terrain.hpp"

namespace mrts::cli {

/// The model, the replicates and the points that `predict` and `simulate` work on.
class Targets {
 public:
  void declare(Arguments& arguments);
  /// Loads the model, keeping the replicates asked for, and reads the points. Unless it
  /// `needs_points`, there may be none.
  Model load(bool needs_points = true);

  /// Before anything is written to `output`. For a map, a table of points becomes the grid that
  /// they lie on, with a layer for each of their own times.
  /// @throws UsageError if they cannot go there.
  void prepare_for(const std::string& output, bool is_map);
  /// After that grid has been turned as the map needs.
  /// @throws InvalidInput if two points share a cell.
  void fill_cells();

  [[nodiscard]] Index size() const;
  [[nodiscard]] Terrain& terrain() { return terrain_; }
  /// A curvilinear lattice has none.
  [[nodiscard]] std::optional<Grid>& grid() { return grid_; }
  [[nodiscard]] const std::optional<Grid>& grid() const { return grid_; }
  /// Whether it is that of the first --raster, for want of any other points.
  [[nodiscard]] bool has_default_grid() const { return grid_ && lattice_ && like_.empty(); }
  /// Whether its cells are all alike, as GeoTIFF needs.
  [[nodiscard]] bool has_even_cells() const;
  /// The cells of the raster that the grid is taken from, if there is one.
  [[nodiscard]] const std::optional<Lattice>& lattice() const { return lattice_; }
  /// In NetCDF, the names of its dimensions and its coordinates. Otherwise they are empty.
  [[nodiscard]] const AxisNames& axis_names() const { return axis_names_; }
  /// Of the places: the coordinates that are written, which are the model's unless there is a
  /// lattice.
  [[nodiscard]] const Geography& written() const {
    return lattice_ ? *of_lattice_ : terrain_.geography();
  }
  [[nodiscard]] const Projection& to_lattice() const { return to_lattice_; }

  /// Whether each point has a time of its own, from --time.
  [[nodiscard]] bool has_own_times() const { return !time_.empty(); }
  /// Those of --times, which take the place of the replicates.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  /// Of each layer, whether asked for or fitted. Empty if they have none.
  [[nodiscard]] const std::vector<double>& layer_times() const { return layer_times_; }
  /// What the time column's numbers 1, 2, … stand for; empty if for themselves.
  [[nodiscard]] const std::vector<std::string>& labels() const { return labels_; }
  /// Whether the output needs a column for the replicate.
  [[nodiscard]] bool has_time() const { return has_time_; }
  /// How many rows of output each point has.
  [[nodiscard]] Index layers(const Model& model) const;
  /// What that column has for a point in a layer. In a file that `has_labels`, a time that was
  /// asked for goes by its number among labels().
  [[nodiscard]] double time_entry(Index layer, Index point, bool has_labels) const;

  [[nodiscard]] Matrix places(Index first, Index count) const;
  /// Whether the usable points, or their covariates, may differ from layer to layer.
  [[nodiscard]] bool differs_by_layer() const {
    return has_own_times() || terrain_.varies_in_time();
  }
  /// Among so many points in each of so many layers, one layer after another. If the layers are
  /// replicates, the data have each point only once; then there can be several only if they are
  /// alike.
  [[nodiscard]] Usable usable(Index first, Index count, Index first_layer, Index layers) const;
  [[nodiscard]] const KeptColumns& kept() const { return kept_; }
  /// The names of the coordinates, and then of the time if there is one.
  [[nodiscard]] std::vector<std::string> leading_names() const;
  /// Writes those columns for the `places` from `first` on.
  void write_leading(Index layer, Index first, MatrixView places, bool has_labels,
                     MutableMatrixView table) const;

 private:
  void check_usage(bool needs_points) const;
  void read_table(const Model& model);
  void read_own_times(const Model& model, const Table& table, Index column);
  void take_grid_of(const std::string& raster);
  // The row of the table for a point in a layer, or −1 in a gap of its grid.
  [[nodiscard]] Index row_of(Index point, Index layer) const;

  std::string model_;
  std::string points_;
  std::string shape_;
  std::string bounds_;
  std::string like_;
  std::vector<std::string> replicates_;
  std::string time_;
  std::vector<std::string> labels_;
  std::vector<double> times_;
  std::vector<double> layer_times_;
  Matrix label_numbers_;  // Of each point, with --time.
  Input input_;
  Terrain terrain_;
  std::optional<Grid> grid_;
  std::optional<Lattice> lattice_;
  AxisNames axis_names_;
  std::optional<Geography> of_lattice_;
  Projection to_lattice_;
  Dataset table_;
  std::optional<PointGrid> point_grid_;
  std::vector<Index> rows_of_cells_;
  bool keeps_columns_ = false;
  KeptColumns kept_;
  bool has_time_ = false;
};

}  // namespace mrts::cli
