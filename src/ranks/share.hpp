#pragma once

#include "geometry/neighbours.hpp"
#include "ranks/partition.hpp"

namespace mrts {

/// The rows that one rank holds of a group in maximin order: its own, and a halo of others'. The
/// halo is complete at the edge of the rank's region and ever coarser beyond, as the conditioning
/// sets of any point in the region are. *Held* rows are numbered in the order of their positions.
class Share {
 public:
  /// In rows(): one of the halo.
  static constexpr Index kForeign = -1;

  /// All of a group, for a team of one. Only hold() needs to know its `rows`.
  explicit Share(std::vector<Index> rows = {}) : rows_(std::move(rows)) {}
  /// From the `positions` of the rank's own rows, whose `tree` has the coordinates of the `regions`
  /// and is null if there are none. Collective. `team` must outlive this object.
  Share(const std::vector<Index>& positions, const PointTree* tree,
        const std::vector<Region>& regions, Index neighbours, const Team& team);

  [[nodiscard]] const Team& team() const { return *team_; }
  [[nodiscard]] const Excerpt& excerpt() const { return excerpt_; }
  /// For each held row, the row of the rank's own that it is.
  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  [[nodiscard]] bool owns(Index held) const { return team_->is_alone() || rows_[held] != kForeign; }
  /// Of so many held rows.
  [[nodiscard]] std::vector<Index> own(Index held) const;

  // The rest is collective. A matrix of held rows may end at any position that all ranks agree on.

  /// The held rows of a matrix with the rank's own.
  [[nodiscard]] Matrix hold(MatrixView own_rows) const;
  /// Overwrites the halo with its owners' values.
  void refresh(MutableMatrixView held) const;
  /// Adds the halo to its owners' values, and leaves it zero.
  void collect(MutableMatrixView held) const;

 private:
  using Lists = std::vector<std::vector<Index>>;  // Of held rows, for each rank.
  [[nodiscard]] std::vector<Matrix> send(MatrixView held, const Lists& lists) const;

  const Team* team_ = Team::alone().get();
  Excerpt excerpt_;
  std::vector<Index> rows_;
  Lists lent_;
  Lists borrowed_;
};

}  // namespace mrts
