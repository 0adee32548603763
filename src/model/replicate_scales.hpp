#pragma once

#include "data/group.hpp"

namespace mrts {

/// Replicates of unequal size are fitted as equal ones: each is shrunk or stretched about its own
/// level. That would give each a β of its own too, so a model with covariates has none.
struct ReplicateScales {
  Matrix factors;  ///< A row for each replicate, as in the next. Empty if all are 1.
  Matrix levels;

  [[nodiscard]] bool are_equal() const { return factors.empty(); }
  [[nodiscard]] double factor(Index replicate) const {
    return are_equal() ? 1 : factors(replicate, 0);
  }
  /// From a centred value as it was fitted to the replicate's own.
  [[nodiscard]] double restore(Index replicate, double value) const;
  /// The other way.
  void equalise(Group& group) const;
  [[nodiscard]] ReplicateScales select(const std::vector<Index>& replicates) const;
};

}  // namespace mrts
