#pragma once

#include <memory>

#include "geometry/neighbours.hpp"

namespace mrts {

/// Some terms of a group's likelihood under Vecchia's approximation, with all they need, ready to
/// be summed for any N.
struct VecchiaTerms {
  std::vector<Index> replicates;
  /// The next three cover the rows of the terms and of their neighbours.
  Matrix points;     ///< In the frame, not yet stretched.
  Matrix variances;  ///< Two columns: the relative variance of ε, and any that is added to it.
  Matrix columns;    ///< [X F Z], packed.
  Index covariates = 0;
  Index design_columns = 0;
  std::vector<Index> own;  ///< The row of each term.
  Neighbours neighbours;
  std::vector<Index> positions = {};  ///< Of the rows, in the order that they came from.

  [[nodiscard]] Index size() const { return static_cast<Index>(own.size()); }
  /// Some terms, with only the rows that they need.
  [[nodiscard]] VecchiaTerms select(const std::vector<Index>& terms) const;
  /// The same for consecutive ones.
  [[nodiscard]] VecchiaTerms part(Index first, Index count) const;
};

/// Those of one or more groups, which have the same design.
using SharedTerms = std::shared_ptr<const std::vector<VecchiaTerms>>;

/// The values that the terms cover.
Index count_values(const std::vector<VecchiaTerms>& groups);

}  // namespace mrts
