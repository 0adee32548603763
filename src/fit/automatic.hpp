#pragma once

#include "fit/setup.hpp"

namespace mrts {

/// As much of Method::automatic as the sums alone allow: no fine-scale term, and no comparison.
Solution solve_from_sums(const Specification& spec, const Sums& sums, const Job& job);

/// Method::automatic. It records its choices in `summary`, and may change the rows: it merges
/// copies, divides by scales, and improves pseudo-observations.
Solution estimate(Fitting& fitting, const Job& job, PhaseTimer& timer, FitSummary& summary);
/// The same for rows in time. There is none if dynamics are left to the data and do not show.
std::optional<Solution> estimate_if_dependent(Fitting& fitting, const Job& job, PhaseTimer& timer,
                                              FitSummary& summary);

}  // namespace mrts
