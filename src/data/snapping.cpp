#include "data/snapping.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// In the frame. Where coordinates are huge beside the region, they cannot have been through floats.
double rounding(const Frame& frame, Index dimension) {
  constexpr double kMost = 1e-4;
  double size = frame.is_sphere ? kPi : 1;
  for (Index c = 0; c < dimension && !frame.is_sphere; ++c)
    size += std::abs(frame.centre[c]) / frame.length_along(c);
  return std::min(size * std::numeric_limits<float>::epsilon(), kMost);
}

Frame of_places(Frame frame) {
  frame.time.reset();
  return frame;
}

}  // namespace

Snapping::Snapping(Matrix places, Frame frame, double reach)
    : places_(std::move(places)),
      frame_(of_places(frame)),
      reach_(std::max(reach, rounding(frame_, places_.cols()))),
      search_(frame_.apply(places_), places_.rows()) {}

void Snapping::apply(MutableMatrixView points) const {
  if (places_.rows() == 0 || points.rows() == 0) return;
  const Matrix located = frame_.apply(points.col_block(0, places_.cols()));
  const Neighbours nearest = search_.find(located, 1);
  for (Index i = 0; i < points.rows(); ++i) {
    const Index place = nearest.rows[i];
    if (place >= 0 && squared_distance(located, i, search_.points(), place) <= reach_ * reach_)
      copy(places_.row_block(place, 1), points.block(i, 0, 1, places_.cols()));
  }
}

}  // namespace mrts
