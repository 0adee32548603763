#pragma once

#include "fit/solution.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// Whether the data can tell the structures of M apart.
bool can_compare_structures(Index observations, Index replicates);

/// The structured or the shrunk solution of `main`, or the unstructured one of `plain`, which may
/// be the same. They are compared by predicting held-out sites, because the likelihood rewards an M
/// that has only memorised the observed ones.
Solution best_structure(const Specification& spec, const HostRows& rows, Solutions& main,
                        Solutions& plain, const Job& job);

}  // namespace mrts
