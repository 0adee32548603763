#pragma once

#include "data/group.hpp"

namespace mrts {

/// Replicates of unequal size are fitted as equal ones: each is shrunk or stretched about its own
/// level. That would do the same to a β or to known errors, so with those the rows stay as they
/// are, and the factors are only on the errors of prediction.
struct ReplicateScales {
  Matrix factors = {};  ///< A row for each replicate. Empty if all are 1.
  Matrix levels = {};   ///< Likewise. Empty if the rows stay as they are.

  [[nodiscard]] bool are_equal() const { return factors.empty(); }
  [[nodiscard]] bool has_changed_rows() const { return !levels.empty(); }
  [[nodiscard]] double factor(Index replicate) const {
    return are_equal() ? 1 : factors(replicate, 0);
  }
  /// The factor that the rows of a replicate still have as they are fitted.
  [[nodiscard]] double left_in_rows(Index replicate) const {
    return has_changed_rows() ? 1 : factor(replicate);
  }
  /// From a centred value as it was fitted to the replicate's own.
  [[nodiscard]] double restore(Index replicate, double value) const;
  /// The other way.
  void equalise(Group& group) const;
  [[nodiscard]] ReplicateScales select(const std::vector<Index>& replicates) const;
};

}  // namespace mrts
