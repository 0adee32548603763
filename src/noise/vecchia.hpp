#pragma once

/// Vecchia's approximation: in maximin order, each observation is conditioned on its nearest
/// earlier neighbours instead of on all before it. That makes N⁻¹ a product of sparse factors, so
/// it is one more way to whiten the rows, and the likelihood stays a sum over them.

#include "backend/backend.hpp"
#include "estimation/sums.hpp"
#include "geometry/neighbours.hpp"
#include "noise/group.hpp"
#include "noise/slopes.hpp"

namespace mrts {

/// Derivatives of −2 log L by the NoiseParameters. They add over terms.
struct NoiseSlopes {
  explicit NoiseSlopes(Index parameters);
  void add(const NoiseSlopes& other);

  Matrix gradient;
  Matrix information;  ///< The expected Hessian, if the weights of the basis were known.
  Matrix with_scale;   ///< Its column for the logarithm of a factor on all of N.
};

/// Some terms of a group's likelihood, with all they need, ready to be summed for any N.
class VecchiaTerms {
 public:
  [[nodiscard]] Index size() const { return static_cast<Index>(own_.size()); }
  /// The sums of these rows, whitened by N / `variance`.
  [[nodiscard]] GroupSums sums(const Noise& noise, double variance) const;
  /// Of a likelihood that has this `sensitivity` to those sums.
  [[nodiscard]] NoiseSlopes slopes(const Noise& noise, double variance,
                                   const NoiseParameters& parameters,
                                   const Sensitivity& sensitivity) const;

 private:
  friend class VecchiaOrder;
  struct Block;

  // Calls add(block, total) on every block of terms, with a total for each thread.
  template <class Total, class Add>
  Total add_blocks(const Noise& noise, const Total& zero, const Add& add) const;

  // The next three cover the rows of the terms and of their neighbours.
  Group rows_;      // For its replicates and shape.
  Matrix points_;   // In the frame, not yet stretched.
  Matrix columns_;  // [X F Z], packed.
  Index design_columns_ = 0;
  std::vector<Index> own_;
  Neighbours neighbours_;
};

/// A group in maximin order, under the distance of the `noise` that it was made with.
class VecchiaOrder {
 public:
  /// `group` must outlive this object.
  VecchiaOrder(const Group& group, const Noise& noise);

  /// Every position in the order, arranged so that those close together here are close in space.
  [[nodiscard]] const std::vector<Index>& by_place() const { return by_place_; }
  /// About `count` of those: the coarsest, which carry the long ranges, and an even share of the
  /// rest.
  [[nodiscard]] std::vector<Index> sample(Index count) const;

  [[nodiscard]] VecchiaTerms terms(std::vector<Index> positions, Evaluator& functions) const;

 private:
  Matrix arrange(const Noise& noise);

  const Group& group_;
  Frame frame_;
  Index neighbours_;
  std::vector<Index> order_;
  std::vector<Index> by_place_;
  NeighbourSearch search_;
};

}  // namespace mrts
