#pragma once

#include "fit/problem.hpp"

namespace mrts {

/// As much of Method::automatic as the sums alone allow: no fine-scale term, and no comparison.
Solution solve_from_sums(Problem problem, const Sums& sums, const Job& job);

/// Method::automatic. The fine-scale term is chosen by likelihood. The structure of M is chosen by
/// predicting held-out sites, because the likelihood rewards an M that has only memorised the
/// observed ones. Records its choices in `summary`.
Solution solve_automatically(Problem problem, const Observations& data, const Job& job,
                             PhaseTimer& timer, FitSummary& summary);

}  // namespace mrts
