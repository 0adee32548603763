#pragma once

#include "maps/terrain.hpp"

namespace mrts::cli {

/// A table of values in the columns that a model was fitted to.
class ObservedTable {
 public:
  void declare(Arguments& arguments, bool has_mask = false);
  /// For `model`, with the rasters and the mask that were declared beside the table.
  Terrain& terrain(const Model& model);
  /// The model with only the replicates that the table has, and their data.
  std::pair<Model, Dataset> read(const std::string& path, const Model& model);

 private:
  // These two return those replicates.
  std::vector<Index> read_wide(const Model& model, const Table& table, Dataset& data) const;
  std::vector<Index> read_long(const Model& model, const Table& table, Dataset& data) const;
  // Whether a wide table has none of the model's replicates, but columns for other times.
  [[nodiscard]] bool has_other_times(const Model& model, const Table& table,
                                     const std::vector<Index>& taken) const;
  // The replicates of a wide table, and their columns.
  [[nodiscard]] std::pair<std::vector<Index>, std::vector<Index>> match_replicates(
      const Model& model, const Table& table, const std::vector<Index>& taken) const;

  std::vector<std::string> values_;
  Input input_;
  Terrain terrain_;
};

}  // namespace mrts::cli
