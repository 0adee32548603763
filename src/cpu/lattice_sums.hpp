#pragma once

/// Kernel sums in time, for rows that share their places or their times.
///
/// Each term is a covariance in space times exp(−rate × lag). So at each place two recursions, one
/// forward and one backward, sum over all the times; and what is left is a sum in space, with a
/// column for each time.

#include "covariance/separable.hpp"
#include "cpu/tree_sums.hpp"

namespace mrts {

/// The distinct places and times of some points in time, and those of each point.
struct LatticeIndex {
  explicit LatticeIndex(MatrixView points);

  [[nodiscard]] LatticeSize size() const;

  Matrix places;
  std::vector<double> times;  ///< Increasing.
  std::vector<Index> place_of;
  std::vector<Index> time_of;
};

class LatticeSums final : public KernelSums {
 public:
  LatticeSums(const Kernel& kernel, LatticeIndex sources, Index order);

  void set_weights(MatrixView weights) override;
  [[nodiscard]] Matrix at(MatrixView targets) const override;
  [[nodiscard]] Matrix at_sources() const override { return at(sources_, *tree_); }
  [[nodiscard]] Matrix proxies(const std::vector<PointTree::Node>& boxes) const override;

 private:
  // A row for each place, and for each time as many columns as the weights have.
  struct Term : SeparableTerm {
    Matrix before = {};  // What is left, at each time, of the weights up to it,
    Matrix after = {};   // and of those from it on.
  };

  [[nodiscard]] Matrix at(const LatticeIndex& targets, const GridTree& places) const;
  [[nodiscard]] Matrix weights_at(const Term& term, const std::vector<double>& times) const;

  Kernel kernel_;
  LatticeIndex sources_;
  std::shared_ptr<const GridTree> tree_;
  std::vector<Term> terms_;
  Index columns_ = 0;
  Matrix weights_;
};

}  // namespace mrts
