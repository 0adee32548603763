#pragma once

#include "model/problem.hpp"

namespace mrts {

/// Method::automatic. The fine-scale term is chosen by likelihood. The structure of M is chosen by
/// predicting held-out sites, because the likelihood rewards an M that has only memorised the
/// observed ones. Records its choices in `summary`.
Solution solve_automatically(const Problem& problem, const Data& data, const Job& job,
                             PhaseTimer& timer, FitSummary& summary);

}  // namespace mrts
