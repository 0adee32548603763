#pragma once

#include "dataset.hpp"
#include "grid.hpp"

namespace mrts::cli {

/// The model, the replicates and the points that `predict` and `simulate` work on.
class Targets {
 public:
  void declare(Arguments& arguments);
  /// Loads the model, keeping the replicates asked for, and reads the points.
  Model load();

  [[nodiscard]] Index size() const { return grid_ ? grid_->size() : table_.coordinates.rows(); }
  [[nodiscard]] std::optional<Grid>& grid() { return grid_; }
  /// Whether each point has a time of its own, from --time.
  [[nodiscard]] bool has_own_times() const { return !time_.empty(); }
  /// Those of --times, which take the place of the replicates.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }
  /// What the time column's numbers 1, 2, … stand for; empty if for themselves.
  [[nodiscard]] const std::vector<std::string>& labels() const { return labels_; }
  /// How many rows of output each point has.
  [[nodiscard]] Index layers(const Model& model) const;
  /// Writes the coordinates and any time of some points in a layer. In a file that `has_labels`, a
  /// time that was asked for goes by its number among labels().
  void write_leading(Index layer, Index first, MatrixView points, bool has_labels,
                     MutableMatrixView table) const;
  /// Some of the points, once at each of some of times().
  [[nodiscard]] Dataset at_times(Index first, Index count, Index first_time, Index time_count);
  /// Some of the points. They are valid until the next call.
  Sites block(Index first, Index count);
  /// Whether the output needs a column for the replicate.
  [[nodiscard]] bool has_time() const { return has_time_; }

  /// The names of the coordinates, and then of the time if there is one.
  [[nodiscard]] std::vector<std::string> leading_names(const Model& model) const;

 private:
  void read_own_times(const Model& model, const Table& table);

  std::string model_;
  std::string points_;
  std::string shape_;
  std::string bounds_;
  std::vector<std::string> replicates_;
  std::string time_;
  std::vector<std::string> labels_;
  std::vector<double> times_;
  Matrix label_numbers_;  // Of each point, with --time.
  Input input_;
  std::optional<Grid> grid_;
  Dataset table_;
  bool has_time_ = false;
};

/// Whether the model's first coordinate is the one that goes up a map, as in lat,lon.
bool is_north_first(const Model& model);
/// The model's own names for its coordinates, or x, y, z.
std::vector<std::string> coordinate_names(const Model& model);

}  // namespace mrts::cli
