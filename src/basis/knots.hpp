#pragma once

#include "core/job.hpp"
#include "formulas/radial.hpp"
#include "geometry/frame.hpp"

namespace mrts {

/// The knots of a thin-plate basis, with the geometry that follows from them.
struct Knots {
  Matrix sites;  ///< Distinct, sorted, in the user's units.
  bool is_subset = false;
  Radial radial = Radial::plane;
  Frame frame;
  Matrix points;  ///< `sites` in `frame`.
  Matrix u;       ///< An orthonormal basis of X = [1, points], or on the sphere of the constant.

  [[nodiscard]] Index count() const { return sites.rows(); }
  /// The functions that have no roughness: the constant and the coordinates.
  [[nodiscard]] Index affine_count() const { return u.cols(); }
};

/// All distinct sites or, if there are more than `most`, the first `most` in maximin order. With a
/// `team` they are of the sites of all its ranks, and each gets the same.
Matrix pick_sites(MatrixView sites, Index most, bool on_sphere, const Job& job, bool& is_subset,
                  const Units& units = kEqualUnits, const Team& team = *Team::alone());

/// Those sites as knots.
/// @throws InvalidInput if they are too few, or lie on a line or plane.
Knots choose_knots(MatrixView sites, Index most, bool on_sphere, const Job& job,
                   const Units& units = kEqualUnits, const Team& team = *Team::alone());

/// Knots beyond these add cost but no accuracy to so many `functions`.
Index enough_knots(Index functions);

}  // namespace mrts
