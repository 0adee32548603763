#pragma once

#include "backend/spline.hpp"
#include "basis/knots.hpp"
#include "mrts/basis.hpp"
#include "records/record.hpp"

namespace mrts {

constexpr const char* kThinPlateKind = "thin-plate";

/// What to do when the knots, or rounding, support fewer functions than were asked for.
enum class Shortfall { refuse, accept };

/// Basis::thin_plate inside a job, for `sites` that have been checked: those of all the ranks
/// of `team`, which all get the same basis.
Basis build_thin_plate(MatrixView sites, Index size, Shortfall shortfall,
                       const BasisOptions& options, const Job& job,
                       const Units& units = kEqualUnits, const Team& team = *Team::alone());

Basis thin_plate_from_record(const Record& record);

/// The functions that the user sees, if the basis is from Basis::thin_plate.
std::optional<Spline> published_spline(const Basis& basis);

}  // namespace mrts
