#pragma once

#include "../targets.hpp"
#include "model/cell_merger.hpp"

namespace mrts::cli {

/// The points that stand for the features of one file.
class Quadratures {
 public:
  /// `model` and `targets` must outlive this object.
  Quadratures(const std::string& file, const Features& features, const Model& model,
              Targets& targets);

  /// It has no points if none of the feature is usable. The `time` is that of its covariates.
  [[nodiscard]] AreaPoints of(const Feature& feature, std::optional<double> time = {}) const;

 private:
  [[nodiscard]] std::vector<Polygon> in_model(const Feature& feature) const;
  [[nodiscard]] Matrix box_on_grid(const Polygon& part) const;
  [[nodiscard]] std::vector<Grid> cells_under(const Polygon& part) const;
  void add(AreaCells cells, std::optional<double> time, CellMerger& merger) const;
  void add_window(const Interior& interior, const Grid& window, Index bin, Index first_bin,
                  std::optional<double> time, CellMerger& merger) const;
  [[nodiscard]] std::optional<AreaPoints> on_grid(const Feature& feature, double wanted,
                                                  std::optional<double> time) const;

  const Model& model_;
  Targets& targets_;
  Projection projection_;
};

}  // namespace mrts::cli
