#pragma once

/// The basis of ordinary kriging, whose only function is the constant.

#include "core/job.hpp"
#include "core/team.hpp"
#include "mrts/basis.hpp"
#include "records/record.hpp"

namespace mrts {

inline constexpr const char* kConstantKind = "constant";

/// Its knots are some of the sites of all the team's ranks. They only tell where the sites are.
Basis constant_basis(MatrixView sites, bool on_sphere, const Job& job, const Team& team);

Basis constant_from_record(const Record& record);

}  // namespace mrts
