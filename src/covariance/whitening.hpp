#pragma once

/// From data to sums: each kind of noise is a way to whiten the rows.

#include "backend/backend.hpp"
#include "covariance/covariance.hpp"
#include "data/group.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// The sums of all groups under D = N/v, for v = noise.variance(). Rows are streamed in blocks,
/// except under a sparse covariance, whose factor couples them all.
Sums whitened_sums(const std::vector<Group>& groups, const Covariance& covariance,
                   Evaluator& functions, const Job& job);

}  // namespace mrts
