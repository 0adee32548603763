#pragma once

/// Vecchia's approximation: in maximin order, each observation is conditioned on its nearest
/// earlier neighbours instead of on all before it. That makes N⁻¹ a product of sparse factors, so
/// it is one more way to whiten the rows, and the likelihood stays a sum over them.

#include "backend/backend.hpp"
#include "cpu/conditional_derivatives.hpp"
#include "data/group.hpp"
#include "geometry/neighbours.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// Derivatives of −2 log L by the CovarianceParameters. They add over terms.
struct CovarianceDerivatives {
  explicit CovarianceDerivatives(Index parameters);
  void add(const CovarianceDerivatives& other);

  Matrix gradient;
  Matrix information;  ///< The expected Hessian, if the weights of the basis were known.
  Matrix with_scale;   ///< Its column for the logarithm of a factor on all of N.
};

/// Some terms of a group's likelihood, with all they need, ready to be summed for any N.
class VecchiaTerms {
 public:
  [[nodiscard]] Index size() const { return static_cast<Index>(own_.size()); }
  /// The sums of these rows, whitened by N / `variance`.
  [[nodiscard]] GroupSums sums(const Covariance& covariance, double variance) const;
  /// Of a likelihood that has this `sensitivity` to those sums.
  [[nodiscard]] CovarianceDerivatives derivatives(const Covariance& covariance, double variance,
                                                  const CovarianceParameters& parameters,
                                                  const Sensitivity& sensitivity) const;

 private:
  friend class VecchiaOrder;
  struct Block;

  // Calls add(block, total) on every block of terms, with a total for each thread.
  template <class Total, class Add>
  Total add_blocks(const Covariance& covariance, const Total& zero, const Add& add) const;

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
  VecchiaOrder(const Group& group, const Covariance& covariance);

  /// Every position in the order, arranged so that those close together here are close in space.
  [[nodiscard]] const std::vector<Index>& by_place() const { return by_place_; }
  /// About `count` of those: the coarsest, which carry the long ranges, and an even share of the
  /// rest.
  [[nodiscard]] std::vector<Index> sample(Index count) const;

  [[nodiscard]] VecchiaTerms terms(std::vector<Index> positions, Evaluator& functions) const;

 private:
  Matrix arrange(const Covariance& covariance);

  const Group& group_;
  Frame frame_;
  Index neighbours_;
  std::vector<Index> order_;
  std::vector<Index> by_place_;
  NeighbourSearch search_;
};

}  // namespace mrts
