#pragma once

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Points that are equally spaced, unless place_at says otherwise, with ends included and the first
/// coordinate changing fastest.
class Grid {
 public:
  /// So many along each side of a 2 × d `box`.
  Grid(std::vector<Index> shape, MatrixView box);
  /// The centres of so many equal cells that fill a 2 × d `box`, which may run backwards.
  static Grid of_cells(std::vector<Index> shape, MatrixView box);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }
  /// The coordinates from the fastest to the slowest.
  [[nodiscard]] const std::vector<Index>& axis_order() const { return order_; }
  /// Makes these two the fastest and the next.
  void run_first(Index across, Index up);
  /// Puts the points along `axis` at these monotonic coordinates, as many as it has.
  void place_at(Index axis, std::vector<double> coordinates);
  /// Makes the coordinate along `axis` run the other way.
  void reverse(Index axis);
  /// From one point to the next, on average.
  [[nodiscard]] double step(Index axis) const;
  /// Position `i` along `axis`.
  [[nodiscard]] double coordinate(Index axis, Index i) const;
  [[nodiscard]] Matrix points(Index first, Index count) const;

 private:
  std::vector<Index> shape_;
  std::vector<Index> order_;
  Index size_ = 1;
  Matrix box_;
  std::vector<double> widths_;               // Of the cells, along an axis that has only one.
  std::vector<std::vector<double>> placed_;  // For each axis; empty for an equally spaced one.
};

}  // namespace mrts
