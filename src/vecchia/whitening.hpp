#pragma once

/// From data to sums: each kind of noise is a way to whiten the rows.

#include <functional>

#include "vecchia/order.hpp"

namespace mrts {

/// Is told of each block of rows before it is summed.
using RowReport = std::function<void(Index rows)>;

/// The sums of a group under D = N/v, for v = covariance.variance() and no Matérn terms. Rows are
/// streamed in blocks, except under a sparse covariance, whose factor couples them all.
GroupSums whitened_sums(const Group& group, const Covariance& covariance, Evaluator& functions,
                        const Job& job, const RowReport& report);
/// The same with Matérn terms, for which the `gpu` of the order takes all the rows at once. Without
/// one, or if they do not fit there, `backend` whitens the blocks.
GroupSums whitened_sums(const VecchiaOrder& order, const Covariance& covariance,
                        const Functions& functions, Backend& backend, const Resident& gpu,
                        const Job& job, const RowReport& report);

}  // namespace mrts
