#pragma once

#include <memory>
#include <vector>

#include "cpu/grid_tree.hpp"
#include "formulas/kernel.hpp"

namespace mrts {

/// Σⱼ cov(ξ(target), ξ(sourceⱼ)) weightⱼ, between located points.
class KernelSums {
 public:
  virtual ~KernelSums() = default;

  /// A row per source. Each column gives one of sums.
  virtual void set_weights(MatrixView weights) = 0;
  /// At one target or more.
  [[nodiscard]] virtual Matrix at(MatrixView targets) const = 0;
  [[nodiscard]] virtual Matrix at_sources() const = 0;
  /// Points, each beside its weights, that give these sums anywhere in some `boxes`.
  [[nodiscard]] virtual Matrix proxies(const std::vector<PointTree::Node>& boxes) const = 0;
};

/// The quickest way to sum over one source or more. Each `order` gains two thirds of a digit.
std::unique_ptr<KernelSums> kernel_sums(const Kernel& kernel, MatrixView sources, Index order);

/// How rows in time fall into distinct places and times.
struct LatticeSize {
  double rows = 0;
  double places = 0;
  double times = 0;

  /// What sums among the rows cost, in evaluations of a term: pair by pair, and place by place.
  [[nodiscard]] double cost_by_pairs() const { return rows * rows; }
  [[nodiscard]] double cost_by_places() const;
};

}  // namespace mrts
