#pragma once

#include "core/team.hpp"

namespace mrts {

/// Takes rows to other ranks, and answers to them back. Its methods are collective.
class Delivery {
 public:
  /// For each row, the rank that is to get it. `team` must outlive this.
  Delivery(const std::vector<Index>& destinations, const Team& team);

  /// The rows that come to this rank, in the order of their senders. They have a column or more.
  Matrix send(MatrixView rows);
  /// Given a row for each that has come, returns one for each of this rank's own.
  [[nodiscard]] Matrix send_back(MatrixView answers) const;
  /// How many have come from each rank.
  [[nodiscard]] const std::vector<Index>& arrivals() const { return arrivals_; }

 private:
  const Team& team_;
  Index count_;
  std::vector<std::vector<Index>> rows_;  // By destination.
  std::vector<Index> arrivals_;
};

/// The place of each row of `keys` among those of all ranks, in lexicographic order. Each rank's
/// own are in that order. Collective.
std::vector<Index> positions_among_all(MatrixView keys, const Team& team);

}  // namespace mrts
