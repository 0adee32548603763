#pragma once

#include <string>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::cli {

/// A 2 × d box from text like "xmin,xmax,ymin,ymax".
/// @throws UsageError.
Matrix parse_bounds(const std::string& text, Index dimension);

/// Equally spaced points, ends included, with the first coordinate changing fastest.
class Grid {
 public:
  /// `shape` is like "200x100". `bounds` is like "xmin,xmax,ymin,ymax", or empty to take the 2 × d
  /// box `extent`.
  /// @throws UsageError.
  Grid(const std::string& shape, const std::string& bounds, MatrixView extent);

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }
  /// The coordinates from the fastest to the slowest.
  [[nodiscard]] const std::vector<Index>& axis_order() const { return order_; }
  void run_second_axis_fastest() { std::swap(order_[0], order_[1]); }
  /// Position `i` along `axis`.
  [[nodiscard]] double coordinate(Index axis, Index i) const;
  [[nodiscard]] Matrix points(Index first, Index count) const;

 private:
  std::vector<Index> shape_;
  std::vector<Index> order_;
  Index size_ = 1;
  Matrix box_;
};

}  // namespace mrts::cli
