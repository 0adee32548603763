#pragma once

#include "backend/source.hpp"
#include "core/team.hpp"

namespace mrts {

/// Replaces each rank's sums by those of all. Collective.
void add_up(Sums& sums, const Team& team);

/// The terms of all ranks, from each one's `own`: a step costs one sum over the ranks. Collective,
/// as is the use of the result. `team` must outlive it.
std::unique_ptr<SumSource> team_source(std::unique_ptr<SumSource> own, const Team& team);

}  // namespace mrts
