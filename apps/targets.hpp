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
  /// Some of the points. They are valid until the next call.
  Sites block(Index first, Index count);
  /// Whether the output needs a column for the replicate.
  [[nodiscard]] bool has_time() const { return has_time_; }

  /// The names of the coordinates, and then of the time if there is one.
  [[nodiscard]] std::vector<std::string> leading_names(const Model& model) const;

 private:
  std::string model_;
  std::string points_;
  std::string shape_;
  std::string bounds_;
  std::vector<std::string> replicates_;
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
