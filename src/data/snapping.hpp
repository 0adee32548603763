#pragma once

#include "geometry/frame.hpp"
#include "geometry/neighbours.hpp"

namespace mrts {

/// Finds the places that points stand for, though their coordinates have been rounded, or their
/// longitudes are numbered another way.
class Snapping {
 public:
  /// A point is at one of the distinct `places` if single precision might have made the difference,
  /// or if it is within `reach` of it in the `frame`.
  Snapping(Matrix places, Frame frame, double reach);

  /// Moves each point that is at one of the places exactly there. Later columns are left alone.
  void apply(MutableMatrixView points) const;

 private:
  Matrix places_;
  Frame frame_;
  double reach_;
  NeighbourSearch search_;
};

}  // namespace mrts
