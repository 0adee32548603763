#pragma once

/// One pass of a sort along Hilbert's curve: which cell of the cube around some points each is in.

#include <vector>

#include "formulas/coordinates.hpp"

namespace mrts {

/// A part of a cube.
struct CurveStep {
  int number = 0;  ///< Along the curve.
  int orientation = 0;
};

/// The curve through the 2ᵈ parts of a cube, for each way in which it can lie in that cube
/// (Hamilton 2006, "Compact Hilbert indices"). An orientation is a corner to enter by, and an axis
/// to leave along. The table has the orientation in the high bits of its index, and then a bit for
/// each axis.
inline std::vector<CurveStep> curve_steps(int d) {
  std::vector<CurveStep> steps(d << (2 * d));
  const int corners = 1 << d;
  const auto gray = [](int i) { return i ^ (i >> 1); };
  const auto rotated = [&](int bits, int by) { return (bits << by | bits >> (d - by)) % corners; };
  for (int orientation = 0; orientation < d * corners; ++orientation) {
    const int entry = orientation % corners;
    const int axis = (orientation / corners + 1) % d;
    for (int number = 0; number < corners; ++number) {
      int turn = 0;
      for (int rest = number > 0 ? (number - 1) | 1 : 0; rest % 2 == 1; rest /= 2) ++turn;
      const int own_entry = number > 0 ? gray((number - 1) & ~1) : 0;
      steps[orientation << d | (rotated(gray(number), axis) ^ entry)] = {
          number, (axis + turn) % d * corners + (entry ^ rotated(own_entry, axis))};
    }
  }
  return steps;
}

/// The cube around so many points, with each side halved until a cell has about two of them.
class CurveCube {
 public:
  /// So few points may stay in any order.
  static constexpr Index kFewest = 8;
  /// Of the number of a cell.
  static constexpr int kMostBits = 12;

  MRTS_HOST_DEVICE CurveCube(const CurveStep* steps, int dimension, const Point& low,
                             const Point& high, Index points, int orientation)
      : steps_(steps), d_(dimension), low_(low), orientation_(orientation) {
    while ((halvings_ + 1) * d_ <= kMostBits && (points >> (halvings_ * d_)) > 2) ++halvings_;
    MRTS_IN_REGISTERS
    for (int c = 0; c < kMostCoordinates; ++c) {
      if (c < d_ && high[c] - low[c] > side_) side_ = high[c] - low[c];
    }
  }

  /// Whether a cell with `some` of `all` those points gets a pass of its own. Equal points do not.
  [[nodiscard]] MRTS_HOST_DEVICE static bool is_crowded(Index some, Index all) {
    return some > kFewest && some < all;
  }

  [[nodiscard]] Index cells() const { return Index{1} << (halvings_ * d_); }

  [[nodiscard]] MRTS_HOST_DEVICE CurveStep cell_of(const Point& point) const {
    const int last = (1 << halvings_) - 1;
    int steps[kMostCoordinates] = {};
    MRTS_IN_REGISTERS
    for (int c = 0; c < kMostCoordinates; ++c) {
      if (c == d_) break;
      const double x = (point[c] - low_[c]) / side_ * (last + 1);  // NaN for equal points.
      steps[c] = x < last ? static_cast<int>(x) : last;
    }
    CurveStep cell{0, orientation_};
    for (int bit = halvings_ - 1; bit >= 0; --bit) {
      int corner = 0;
      MRTS_IN_REGISTERS
      for (int c = 0; c < kMostCoordinates; ++c) corner |= (steps[c] >> bit & 1) << c;
      const CurveStep part = steps_[cell.orientation << d_ | corner];
      cell = {cell.number << d_ | part.number, part.orientation};
    }
    return cell;
  }

 private:
  const CurveStep* steps_;
  int d_;
  Point low_;
  double side_ = 0;
  int halvings_ = 1;
  int orientation_;
};

}  // namespace mrts
