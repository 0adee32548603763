#pragma once

/// Φ in blocks between equal clusters of knots, on one level.
///
/// Seen from another cluster, a few of a cluster's own knots stand for all of them: the fewer the
/// farther away that is. They are chosen for the knots that are really there, where the multipole
/// method's skeletons must serve any points in a box. In space and on the sphere that saves more
/// than the levels would, up to some hundred thousand knots. The work grows as m^(4/3).

#include "cpu/hierarchy/fast_operator.hpp"

namespace mrts::cpu {

/// `tolerance` bounds the mean error of a row of Φ in each of three shells, on a sample of it.
std::unique_ptr<CountedOperator> flat_operator(Radial radial, MatrixView knots, double tolerance,
                                               double bytes_to_keep);

}  // namespace mrts::cpu
