#pragma once

#include <optional>

#include "geometry/grid.hpp"

namespace mrts::cli {

/// The grid that some points lie on, but for gaps and for the rounding of their coordinates.
class PointGrid {
 public:
  /// Nothing if they are scattered.
  static std::optional<PointGrid> of(MatrixView points);

  /// With its axes rising.
  [[nodiscard]] Grid grid() const;
  [[nodiscard]] bool is_even() const { return is_even_; }
  /// Where a point is among those of that grid, which may since have been turned.
  [[nodiscard]] Index cell_of(Index point, const Grid& turned) const;

  /// One coordinate.
  struct Line {
    std::vector<double> coordinates;
    std::vector<Index> positions;  ///< Of each point.
  };

 private:
  std::vector<Line> lines_;
  bool is_even_ = true;
};

}  // namespace mrts::cli
