#pragma once

/// How far kriging from nearby sites falls short of exact kriging, judged at some of the targets.

#include <cmath>

#include "kriging/cell_weights.hpp"
#include "kriging/stored_equations.hpp"

namespace mrts {

/// What a mean may differ by, as a mean square in sds.
struct MeanShortfall {
  static constexpr double kTrifle = 0.015 * 0.015;

  /// What more sites would change in a mean, squared, is what they would take off its variance.
  double of_neighbours = 0;
  /// What rests on the effects is in doubt, since Vecchia's factor weighs their coefficients
  /// roughly.
  double of_effects = 0;

  [[nodiscard]] bool is_trifling() const { return of_neighbours + of_effects <= kTrifle; }
  [[nodiscard]] double rms() const { return std::sqrt(of_neighbours + of_effects); }
};

/// Its methods are collective.
class ShortfallProbes {
 public:
  /// Cells are judged against ones with twice their sites, or more.
  static constexpr Index kMostEnlargement = 4;

  /// `all` is for every target. Their `coordinates` pick the probes, whichever way they are dealt
  /// to the ranks, and `effects` has h at them. The references must outlive this object.
  ShortfallProbes(const CellWeights& all, MatrixView coordinates, const StoredColumns& effects,
                  StoredEquations& equations, const Team& team);

  /// Of cells with so many times their usual sites: at all the targets, or at those in gaps if that
  /// is more.
  [[nodiscard]] MeanShortfall with(Index enlargement);
  /// Of the error of ξ, as a root mean square.
  [[nodiscard]] double typical_sd() const;

 private:
  void find_reference(Index enlargement);
  [[nodiscard]] Matrix left_to_effects(const BlockSparse& weights);

  CellWeights weights_;
  StoredEquations& equations_;
  const Team& team_;
  Index anywhere_ = 0;  // So many of the probes come first, and then those in gaps.
  Matrix located_;
  Matrix effects_;
  Index reference_enlargement_ = 0;
  Matrix reference_;  // The variances that those cells leave.
};

}  // namespace mrts
