#pragma once

#include "data/group.hpp"

namespace mrts {

/// Replicates of unequal size are fitted as equal ones: each is shrunk or stretched about its own
/// level. That would do the same to a β or to known errors, so with those the rows stay as they
/// are.
struct Standardisation {
  Matrix divisors = {};  ///< A row for each replicate. Empty if the rows stay as they are.
  Matrix levels = {};    ///< Likewise.

  [[nodiscard]] double divisor(Index replicate) const {
    return divisors.empty() ? 1 : divisors(replicate, 0);
  }
  /// From a centred value as it was fitted to the replicate's own.
  [[nodiscard]] double restore(Index replicate, double value) const;
  /// The other way.
  void apply(Group& group) const;
  void undo(Group& group) const;
  [[nodiscard]] Standardisation select(const std::vector<Index>& replicates) const;
};

}  // namespace mrts
