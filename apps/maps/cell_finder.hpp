#pragma once

#include "../raster_file.hpp"
#include "geometry/point_tree.hpp"

namespace mrts::cli {

/// Finds the cell of a raster that a point is in.
class CellFinder {
 public:
  /// `lattice` must outlive this object. If it `is_periodic`, east is an angle in degrees.
  CellFinder(const Lattice& lattice, bool is_periodic);

  /// The column and the row. A point between cells is in the eastern or the southern one, and one
  /// on the outer edge is still in a cell. On a curvilinear grid it is that with the nearest
  /// centre.
  [[nodiscard]] std::optional<std::array<Index, 2>> operator()(double east, double north) const;

 private:
  using Vector = mrts::Point;
  using Found = std::optional<std::array<Index, 2>>;

  [[nodiscard]] Found by_transform(double east, double north) const;
  [[nodiscard]] Found by_edges(double east, double north) const;
  [[nodiscard]] Found by_centres(double east, double north) const;
  [[nodiscard]] Vector centre(Index cell) const;

  const Lattice& lattice_;
  bool is_periodic_;
  std::vector<Index> cells_;       // Of a curvilinear grid, that have a place,
  std::optional<PointTree> tree_;  // and their centres on the unit sphere.
};

}  // namespace mrts::cli
