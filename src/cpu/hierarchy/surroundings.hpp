#pragma once

/// The geometry of the hierarchy: what counts as far from a box, and points that sample the box
/// and all that is far from it.

#include "cpu/hierarchy/box.hpp"
#include "formulas/radial.hpp"

namespace mrts::cpu {

/// Whether all of `other` is far from `box`: outside the cube three times as wide, or on the
/// sphere outside a cap twice as wide as one that covers the box.
bool is_far(Radial radial, const Box& box, const Box& other);

/// Points around the origin, for any box of one size.
struct Samples {
  Matrix inner;  ///< Dense enough in the box to resolve the field of any far point.
  Matrix
      outer;  ///< The same for the far region, out to the edge of the root. Empty if there is none.
};
Samples sample_surroundings(Radial radial, double half_width, const Box& root);

/// Moves such points to `box`.
void place(Radial radial, MatrixView samples, const Box& box, MutableMatrixView placed);

}  // namespace mrts::cpu
