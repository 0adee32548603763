#pragma once

/// Kernel sums in time linear in the number of points. Sources and targets each get a grid tree.

#include <optional>
#include <vector>

#include "cpu/cloud_pairs.hpp"
#include "cpu/kernel_sums.hpp"

namespace mrts {

/// Between points in time every pair is summed, since no grid follows the kink at a lag of zero.
class TreeSums final : public KernelSums {
 public:
  TreeSums(const Kernel& kernel, std::shared_ptr<const GridTree> sources);

  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  [[nodiscard]] const GridTree& sources() const { return *sources_; }
  /// The weights, as the tree has gathered them.
  [[nodiscard]] const Matrix& fields() const { return weights_; }

  void set_weights(MatrixView weights) override;
  [[nodiscard]] Matrix at(MatrixView targets) const override {
    return at(GridTree(targets, sources_->order()));
  }
  /// Their tree has the order of the sources'.
  [[nodiscard]] Matrix at(const GridTree& targets) const;
  [[nodiscard]] Matrix at_sources() const override { return at(*sources_); }
  [[nodiscard]] Matrix proxies(const std::vector<PointTree::Node>& boxes) const override;

 private:
  Kernel kernel_;
  std::shared_ptr<const GridTree> sources_;
  mutable std::optional<MutualPairs> among_sources_;  // Found when first needed.
  Matrix weights_;                                    // Fields.
};

}  // namespace mrts
