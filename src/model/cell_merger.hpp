#pragma once

/// From the many cells of an area to the fewer points that its average needs.

#include <map>
#include <unordered_map>

#include "mrts/maps.hpp"

namespace mrts {

/// Each point is the centre of those of so many cells a side that are inside, so edges are
/// followed.
constexpr Index kCellsPerBin = 4;

/// The most points that an area is given.
double most_points(const Model& model);
/// Those that it needs.
double wanted_points(const Model& model, const std::vector<Polygon>& parts);
/// What is left of the size of a cell in degrees, at a latitude.
double shrinkage_at(double latitude);

/// Merges the cells of each bin into their centre, but keeps apart those for which the centre would
/// not stand: cells whose covariates differ much under a transform or a curve, and on a plane those
/// at the two ends of the longitudes.
class CellMerger {
 public:
  explicit CellMerger(const Model& model);

  /// Leaves out the cells that lack a covariate.
  void add(const AreaCells& cells, MatrixView covariates);
  [[nodiscard]] Index cells() const { return cells_; }
  [[nodiscard]] AreaPoints merged() const;

 private:
  struct Bin {
    double first_east = 0;
    // Among the sums, by turns of longitude and by strata.
    std::map<std::vector<double>, std::size_t> numbers = {};
  };

  std::vector<Coefficient> coefficients_;
  double stratum_;
  std::vector<std::pair<Index, double>> smooth_;  // Each such covariate, and its strata's width.
  bool is_spherical_;
  MapAxes axes_;
  std::unordered_map<double, Bin> bins_;
  std::vector<std::vector<double>> sums_;  // Weighted: of 1, the coordinates and the covariates.
  Index cells_ = 0;
};

}  // namespace mrts
