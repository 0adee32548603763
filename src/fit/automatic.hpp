#pragma once

#include "covariance/host_rows.hpp"
#include "fit/solution.hpp"

namespace mrts {

/// As much of Method::automatic as the sums alone allow: no fine-scale term, and no comparison.
Solution solve_from_sums(const Specification& spec, const Sums& sums, const Job& job);

/// Method::automatic. It may merge copies among the `rows`, and records its choices in `summary`.
Solution solve_automatically(const Specification& spec, HostRows& rows, const Job& job,
                             PhaseTimer& timer, FitSummary& summary);

}  // namespace mrts
