#include "cpu/kernel_sums.hpp"

#include <algorithm>

#include "cpu/lattice_sums.hpp"
#include "cpu/tree_sums.hpp"

namespace mrts {

double LatticeSize::cost_by_places() const {
  constexpr double kPartnersInTree = 1500;  // The points, or points of grids, that act on each.
  constexpr double kProductShare = 0.1;     // Of an evaluation, that a multiply-add costs.
  constexpr double kLeastPerCell = 20;      // For the recursions, and the memory.
  const double partners = std::min(places, kPartnersInTree);
  return places * (partners + times * (kLeastPerCell + kProductShare * partners));
}

std::unique_ptr<KernelSums> kernel_sums(const Kernel& kernel, MatrixView sources, Index order) {
  if (kernel.has_time) {
    LatticeIndex index(sources);
    if (const LatticeSize size = index.size(); size.cost_by_places() < size.cost_by_pairs())
      return std::make_unique<LatticeSums>(kernel, std::move(index), order);
    order = kExactOrder;
  }
  return std::make_unique<TreeSums>(kernel, std::make_shared<GridTree>(sources, order));
}

}  // namespace mrts
