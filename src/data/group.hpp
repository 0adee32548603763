#pragma once

#include <vector>

#include "mrts/sites.hpp"
#include "ranks/share.hpp"

namespace mrts {

/// Replicates that were observed at the same sites: complete data, whatever gaps the table had.
struct Group {
  std::vector<Index> replicates;
  Matrix sites;
  Matrix values;             ///< Less their mean; a column per replicate.
  Matrix covariates;         ///< Centred. It has a row per site even if it has no columns.
  Matrix relative_variance;  ///< Each row's relative error variance; no columns if all are 1.
  std::vector<SparseEntry>
      error_covariance;  ///< The lower triangle of the error's shape, if it has one.

  [[nodiscard]] Index rows() const { return sites.rows(); }
  /// The variance of ε in each row, for errors of the given size.
  [[nodiscard]] Matrix errors(double error) const;
  /// The given rows, each at most once.
  [[nodiscard]] Group subset(const std::vector<Index>& which) const;
  /// The rows that `share` holds, in its order. Collective.
  [[nodiscard]] Group held(const Share& share) const;
  /// One row for each place: the weighted mean of the rows there, with the error of the one that
  /// `places` names for each of them.
  [[nodiscard]] Group merged(const std::vector<Index>& places) const;
  /// The squares of the values about those means, each over its relative variance.
  [[nodiscard]] double squares_within(const std::vector<Index>& places) const;
};

/// The entries among the rows `which` of an n × n matrix, renumbered, in the lower triangle.
std::vector<SparseEntry> submatrix(const std::vector<SparseEntry>& entries, Index n,
                                   const std::vector<Index>& which);

}  // namespace mrts
