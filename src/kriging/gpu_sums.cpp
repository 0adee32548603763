#include "kriging/gpu_sums.hpp"

#include "core/views.hpp"
#include "cpu/tree_sums.hpp"

namespace mrts {

Matrix sums_on_gpu(const TeamKernelSums& sums, MatrixView targets, ResidentStages& gpu) {
  Matrix total(targets.rows(), sums.columns());
  for (const KernelSums* part : sums.parts()) {
    if (const auto* by_tree = dynamic_cast<const TreeSums*>(part)) {
      const GridTree tree(targets, by_tree->sources().order());
      Matrix some(total.rows(), total.cols());
      gpu.sum_pairs(CloudPairs(by_tree->kernel(), tree, by_tree->sources()), by_tree->fields(),
                    some);
      add_scaled(1, some, total);
    } else if (part != nullptr) {
      add_scaled(1, part->at(targets), total);
    }
  }
  return total;
}

}  // namespace mrts
