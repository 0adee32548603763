#pragma once

/// Which values an observation model can take. The errors name the caller's rows.

#include "data/observations.hpp"

namespace mrts {

/// Whether a family can have this transform, once it has been chosen.
bool is_link_of(Family family, Transform kind);

/// @throws InvalidInput unless `sites` says nothing that does not go with the family.
void check_parts_for(Family family, const Sites& sites);
/// The trials or the exposure of each of so many columns of predictions; empty if the family has
/// none.
/// @throws InvalidInput if one is negative or not finite, or trials are not whole.
Matrix sizes_to_predict(Family family, const Sites& points, Index columns);

/// The caller's sites, with values that have been checked. Counts that came without trials or
/// exposure have 1 each.
class Admitted {
 public:
  /// The matrices of `given` must outlive this object.
  /// @throws InvalidInput.
  Admitted(Family family, Transform kind, Interval limits, Sites given, MatrixView values);
  Admitted(const Admitted&) = delete;
  Admitted& operator=(const Admitted&) = delete;

  Sites sites;

 private:
  Matrix ones_;
};

}  // namespace mrts
