#pragma once

/// Vecchia's approximation: in maximin order, each observation is conditioned on a few earlier ones
/// instead of on all before it. That makes N⁻¹ a product of sparse factors, so it is one more way
/// to whiten the rows, and the likelihood stays a sum over them.

#include "backend/backend.hpp"
#include "data/group.hpp"

namespace mrts {

/// A group in maximin order, under the distance of the `metric` that it was made with. A *position*
/// is a place in that order.
class VecchiaOrder {
 public:
  /// `group` must outlive this object.
  VecchiaOrder(const Group& group, const Covariance& metric);

  /// Needed for so many rows.
  static double bytes(Index rows);

  [[nodiscard]] const Group& group() const { return group_; }
  /// The row at each position.
  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  /// For each row, the first row at its place. Empty if every row has a place of its own.
  [[nodiscard]] std::vector<Index> find_places() const;
  /// Every position, arranged so that those close together here are close in space.
  [[nodiscard]] const std::vector<Index>& by_place() const { return by_place_; }
  /// About `count` of those: the coarsest, which carry the long ranges, and an even share of the
  /// rest. Of the rows that share one of `places`, only the first can be among them.
  [[nodiscard]] std::vector<Index> sample(Index count, double coarse_share,
                                          const std::vector<Index>& places) const;

  /// The positions on which each of some is conditioned: up to `most`.
  [[nodiscard]] Neighbours neighbours(const std::vector<Index>& positions, Index most) const;
  [[nodiscard]] VecchiaTerms terms(std::vector<Index> positions, Index most,
                                   Evaluator& functions) const;

 private:
  Matrix arrange(const Covariance& metric);

  const Group& group_;
  Frame frame_;
  std::vector<Index> rows_;
  std::vector<Index> by_place_;
  Index first_close_ = 0;  // No earlier position is close enough to another to share its place.
  NeighbourSearch search_;
};

}  // namespace mrts
