#pragma once

/// The callers' rows, on their way to the ranks whose regions they are in. All of it is collective.

#include "data/observations.hpp"
#include "ranks/delivery.hpp"

namespace mrts {

/// Sites and values side by side in one matrix, in the same columns on every rank.
class TableLayout {
 public:
  /// The shapes of a rank without rows do not count.
  /// @throws InvalidInput if those of the others differ.
  TableLayout(const Sites& sites, MatrixView values, const Team& team);

  [[nodiscard]] bool has_rows() const { return starts_.back() > 0; }
  /// Whether the rows have this part.
  [[nodiscard]] bool has(MatrixView Sites::*part) const;
  [[nodiscard]] Matrix pack(const Sites& sites, MatrixView values) const;
  /// Views of such a matrix.
  [[nodiscard]] Sites sites(MatrixView table) const;
  [[nodiscard]] MatrixView values(MatrixView table) const;

 private:
  std::vector<Index> starts_;  // Of each part of Sites, then of the values, and their end.
};

/// The observations of all ranks, each with those of its region.
struct TeamObservations {
  Observations data;
  /// Shows which parts of Sites the callers gave, even to a rank that gave no rows.
  Sites example;
  std::unique_ptr<SomeSites> example_rows = {};
};

/// A long table has at least `least_replicates`. A team of one keeps its rows where they are.
/// @throws InvalidInput, which names a row of the rank that gave it.
TeamObservations distribute(const Sites& sites, MatrixView values, Index least_replicates,
                            bool on_sphere, const std::shared_ptr<const Team>& team);

}  // namespace mrts
