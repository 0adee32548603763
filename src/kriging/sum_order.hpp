#pragma once

/// How accurately the kernel sums of exact kriging are taken. The functions are collective.

#include <optional>

#include "cpu/kernel_sums.hpp"
#include "kriging/kriged_field.hpp"

namespace mrts {

/// Up to so many sites can be summed pair by pair.
constexpr Index kMostForPairs = 20'000;

/// Of the rows of all ranks.
LatticeSize lattice_of(const KrigedGroup& group);
/// The places that a sum runs over. It is collective.
Index places_of(const Kernel& kernel, const KrigedGroup& group);

/// The order of KernelSums that sums `weights` at a group's located `points` to within a trifle of
/// a typical row's `conditional_sd`, if any grids do. Smooth fields without noise have large
/// weights of both signs, and need the highest.
std::optional<Index> order_of_sums(const Kernel& kernel, MatrixView points, MatrixView weights,
                                   const KrigedGroup& group, double conditional_sd);

}  // namespace mrts
