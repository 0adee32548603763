#pragma once

/// Vecchia's approximation: in maximin order, each observation is conditioned on a few earlier ones
/// instead of on all before it. That makes N⁻¹ a product of sparse factors, so it is one more way
/// to whiten the rows, and the likelihood stays a sum over them.

#include "backend/resident.hpp"
#include "core/unchanging.hpp"
#include "data/group.hpp"
#include "ranks/ordering.hpp"

namespace mrts {

/// A group's rows in maximin order under the distance of `metric`. Collective.
Ordering order_rows(const Group& group, const Covariance& metric, const Partition& partition,
                    const Accelerator& gpu = {});

/// Which rows a term conditions on: earlier ones, as in the likelihood, or any but its own.
enum class Among { earlier, others };

/// That order, with its conditioning sets. A *position* here is the number of a held row.
class VecchiaOrder {
 public:
  /// `group` and `partition` must outlive this object. So must `unchanging`, by which the `gpu`
  /// keeps the order. Collective.
  VecchiaOrder(const Group& group, const Covariance& metric, const Partition& partition,
               const Accelerator& gpu = {}, UnchangingMemory* unchanging = nullptr)
      : VecchiaOrder(group, metric, order_rows(group, metric, partition, gpu), gpu, unchanging) {}

  /// Needed for so many rows.
  static double bytes(Index rows);

  [[nodiscard]] const Group& group() const { return group_; }
  [[nodiscard]] const std::shared_ptr<const Share>& share() const { return share_; }
  /// The rows at some positions.
  [[nodiscard]] Group rows_at(std::vector<Index> positions) const;
  /// For each row, the first row at its place. Empty if every row has a place of its own. A place
  /// does not reach from one rank's region into another's.
  [[nodiscard]] std::vector<Index> find_places() const;
  /// The rank's own positions, arranged so that those close together here are close in space.
  [[nodiscard]] const std::vector<Index>& by_place() const { return by_place_; }
  /// Its part of about `count` of all ranks': the coarsest, which carry the long ranges, and an
  /// even share of the rest. Of the rows that share one of `places`, only the first can be among
  /// them. Collective.
  [[nodiscard]] std::vector<Index> sample(Index count, double coarse_share,
                                          const std::vector<Index>& places) const;

  /// The positions on which each of some is conditioned: up to `most`.
  [[nodiscard]] Neighbours neighbours(const std::vector<Index>& positions, Index most) const;
  [[nodiscard]] VecchiaTerms terms(std::vector<Index> positions, Index most, Evaluator& functions,
                                   Among among = Among::earlier) const;

  /// The same for a device that finds their neighbours itself. It refers to the `positions`.
  [[nodiscard]] OrderedRows for_device(const std::vector<Index>& positions, Index most) const;
  /// The sites of all positions, which are `held`, with the way that a device comes by them.
  [[nodiscard]] MappedPoints traced(MappedPoints held) const;

  /// Brings the halo into line with a group whose values have changed. Collective.
  void refresh();
  /// Then does the same for the values and the variances of some terms.
  void reload(VecchiaTerms& terms) const;

 private:
  // The positions in the halo, and those that have an earlier one at their place.
  [[nodiscard]] std::vector<Index> ineligible(const std::vector<Index>& places) const;
  [[nodiscard]] Neighbours surrounding(const std::vector<Index>& positions, Index most) const;
  [[nodiscard]] UnchangingMemory::Promise promise() const;

  VecchiaOrder(const Group& group, const Covariance& metric, Ordering ordering,
               const Accelerator& gpu, UnchangingMemory* unchanging);

  const Group& group_;
  UnchangingMemory* unchanging_;
  Frame frame_;
  std::shared_ptr<const Share> share_;
  std::optional<Group> held_;  // If there is a halo.
  std::vector<Index> by_place_;
  UnchangingMemory::Promise promise_;  // For the share's rows, `held_` and `by_place_`.
  Index first_close_ = 1;  // No earlier position is close enough to another to share its place.
  NeighbourSearch search_;
};

}  // namespace mrts
