#pragma once

#include "mrts/matrix.hpp"
#include "system/threads.hpp"

namespace mrts {

/// Runs `body(i)` for i in [0, count) on the job's threads. An exception in any of them is
/// rethrown here once all have stopped.
void parallel_for(Index count, FunctionRef<void(Index)> body);

/// Runs `body(first, count)` in parallel on consecutive pieces of [0, total).
void parallel_pieces(Index total, Index piece, FunctionRef<void(Index, Index)> body);

/// Runs `body(i)`, which has parallel loops of its own, for i in [0, count): side by side if there
/// are enough to keep the threads busy, and otherwise in turn.
void parallel_outer_or_inner(Index count, FunctionRef<void(Index)> body);

/// Runs `body(a, b)` for every a ≤ b below `count`, such that calls that share an index never
/// overlap and come in the same order whatever the number of threads.
void parallel_pairs(Index count, FunctionRef<void(Index, Index)> body);

}  // namespace mrts
