#pragma once

/// From data to sums: each kind of noise is a way to whiten the rows.

#include "backend/backend.hpp"
#include "estimation/sums.hpp"
#include "noise/group.hpp"
#include "noise/noise.hpp"

namespace mrts {

/// The sums of all groups under D = N/v, for v = noise.variance(). Rows are streamed in blocks,
/// except under a sparse covariance, whose factor couples them all.
Sums whitened_sums(const std::vector<Group>& groups, const Noise& noise, Evaluator& functions,
                   const Job& job);

}  // namespace mrts
