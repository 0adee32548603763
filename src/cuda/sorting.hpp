#pragma once

/// Sorts and scans of device arrays, by Thrust. Each is queued on the stream.

#include <cstdint>

#include "cuda/resources.hpp"
#include "formulas/claims.hpp"

namespace mrts::cuda {

/// Sorts the keys, and the values with them. Those with equal keys keep their order.
void sort_by_key(Resources& gpu, std::uint64_t* keys, Index* values, Index count);

void sort_taken(Resources& gpu, TakenSite* sites, Index count, const IsTakenBefore& is_before);

/// Replaces each number by the sum of those before it.
void exclusive_sums(Resources& gpu, Index* numbers, Index count);

}  // namespace mrts::cuda
