#pragma once

/// The covariances between the clouds of grid trees. The pairs of clouds that act on each other are
/// found once. Their covariances are computed afresh in each product, which is as quick as reading
/// them from memory, and nothing is allocated.

#include <utility>
#include <vector>

#include "cpu/grid_tree.hpp"
#include "formulas/kernel.hpp"

namespace mrts {

/// The distance beyond which less is left of a kernel than sums of this order get wrong.
double reach_of(const Kernel& kernel, Index order);

/// A receiving cloud, and a sending one.
using CloudPair = std::pair<Index, Index>;

/// Between two trees, which must outlive this object.
class CloudPairs {
 public:
  CloudPairs(const Kernel& kernel, const GridTree& receivers, const GridTree& senders);
  /// Only these `pairs`.
  CloudPairs(const Kernel& kernel, const GridTree& receivers, const GridTree& senders,
             std::vector<CloudPair> pairs);

  [[nodiscard]] const Kernel& kernel() const { return kernel_; }
  [[nodiscard]] const GridTree& receivers() const { return *receivers_; }
  [[nodiscard]] const GridTree& senders() const { return *senders_; }
  /// Sorted by the receiving cloud, each of whose pairs end where those of the next one start.
  [[nodiscard]] const std::vector<CloudPair>& list() const { return pairs_; }
  [[nodiscard]] Index start(Index cloud) const { return starts_[cloud]; }

  /// The same pairs, acting the other way.
  [[nodiscard]] CloudPairs transposed() const;
  /// Adds the senders' part to the receivers' `sums`, as if those were moved by `shift`. Both
  /// matrices are fields.
  void add(MatrixView weights, MutableMatrixView sums, const Point& shift = {}) const;

 private:
  void sort_by_receiver();

  Kernel kernel_;
  const GridTree* receivers_;
  const GridTree* senders_;
  std::vector<CloudPair> pairs_;
  std::vector<Index> starts_;  // Of each receiver's pairs, and their end.
};

/// Within one tree, which must outlive this object. Each covariance serves in both directions.
class MutualPairs {
 public:
  MutualPairs(const Kernel& kernel, const GridTree& tree);

  /// The same matrix, with a pair for each direction.
  [[nodiscard]] CloudPairs directed() const;
  void add(MatrixView weights, MutableMatrixView sums) const;

 private:
  Kernel kernel_;
  const GridTree& tree_;
  // The clouds are dealt into hands, and no two threads have the same hand at once.
  Index hands_;
  std::vector<std::vector<CloudPair>> between_hands_;
};

}  // namespace mrts
