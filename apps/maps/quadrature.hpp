#pragma once

#include "../targets.hpp"

namespace mrts::cli {

/// Points whose weighted average stands for that over an area.
struct Quadrature {
  Matrix points;
  Matrix covariates;
  Matrix weights;
};

/// Makes them for the features of one file.
class Quadratures {
 public:
  /// `model` and `targets` must outlive this object.
  Quadratures(const std::string& file, const Features& features, const Model& model,
              Targets& targets);

  /// It has no points if none of the feature is usable.
  [[nodiscard]] Quadrature of(const Feature& feature) const;

 private:
  class Bins;
  [[nodiscard]] double wanted_points(const Feature& feature, double area) const;
  [[nodiscard]] Matrix box_on_grid(const Polygon& part) const;
  [[nodiscard]] std::vector<Grid> cells_under(const Polygon& part) const;
  void add(const Polygon& part, const Grid& cells, bool are_own, Index bin, Bins& bins) const;

  const Model& model_;
  Targets& targets_;
  Projection projection_;
  Matrix extent_;  // Of the sites.
};

}  // namespace mrts::cli
