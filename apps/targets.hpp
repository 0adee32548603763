#pragma once

#include "geometry/grid.hpp"
#include "maps/terrain.hpp"

namespace mrts::cli {

/// The model, the replicates and the points that `predict` and `simulate` work on.
class Targets {
 public:
  void declare(Arguments& arguments);
  /// Loads the model, keeping the replicates asked for, and reads the points. Unless it
  /// `needs_points`, there may be none.
  Model load(bool needs_points = true);

  [[nodiscard]] Index size() const { return grid_ ? grid_->size() : table_.coordinates.rows(); }
  [[nodiscard]] Terrain& terrain() { return terrain_; }
  [[nodiscard]] std::optional<Grid>& grid() { return grid_; }
  /// Whether it is that of the first --raster, for want of any other points.
  [[nodiscard]] bool has_default_grid() const { return grid_ && shape_.empty() && like_.empty(); }
  /// The cells of the raster that the grid is taken from, if there is one.
  [[nodiscard]] const std::optional<Lattice>& lattice() const { return lattice_; }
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
  [[nodiscard]] Usable usable(Index first, Index count) const;
  /// The names of the coordinates, and then of the time if there is one.
  [[nodiscard]] std::vector<std::string> leading_names() const;
  /// Writes those columns for the `places` from `first` on.
  void write_leading(Index layer, Index first, MatrixView places, bool has_labels,
                     MutableMatrixView table) const;

 private:
  void check_usage(bool needs_points) const;
  void read_table(const Model& model);
  void take_grid_of(const std::string& raster);

  std::string model_;
  std::string points_;
  std::string shape_;
  std::string bounds_;
  std::string like_;
  std::vector<std::string> replicates_;
  std::string time_;
  std::vector<std::string> labels_;
  std::vector<double> times_;
  Matrix label_numbers_;  // Of each point, with --time.
  Input input_;
  Terrain terrain_;
  std::optional<Grid> grid_;
  std::optional<Lattice> lattice_;
  std::optional<Geography> of_lattice_;
  Projection to_lattice_;
  Dataset table_;
  bool has_time_ = false;
};

}  // namespace mrts::cli
