#pragma once

#include <array>
#include <memory>

#include "core/team.hpp"
#include "cpu/kernel_sums.hpp"

namespace mrts {

/// For each other rank, some boxes around its `targets`. Collective.
std::vector<std::vector<PointTree::Node>> boxes_of_ranks(MatrixView targets, const Team& team);

/// KernelSums over the sources of all ranks, at each rank's own targets. A rank gets from each
/// other the few points that stand for its sources as those targets see them.
class TeamKernelSums {
 public:
  /// Either set of located points may be empty. Collective. `team` must outlive this object.
  TeamKernelSums(const Kernel& kernel, MatrixView sources, MatrixView targets, Index order,
                 const Team& team);

  /// A row for each of the rank's sources. Collective.
  void set_weights(MatrixView weights);
  /// At any of the targets.
  [[nodiscard]] Matrix at(MatrixView targets) const;
  /// If the targets are the sources.
  [[nodiscard]] Matrix at_sources() const;

  [[nodiscard]] Index columns() const { return columns_; }
  /// The sums that at() adds up. Either may be null.
  [[nodiscard]] std::array<const KernelSums*, 2> parts() const {
    return {own_.get(), others_.get()};
  }

 private:
  Kernel kernel_;
  Index order_;
  Matrix sources_;  // No rows, if no other rank acts on them.
  Index columns_ = 0;
  const Team& team_;
  std::vector<std::vector<PointTree::Node>> boxes_;  // Around the targets of each rank.
  std::unique_ptr<KernelSums> own_;
  std::unique_ptr<KernelSums> others_;
};

}  // namespace mrts
