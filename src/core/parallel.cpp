#include "core/parallel.hpp"

#include <atomic>
#include <exception>

#include "core/floating_point.hpp"
#include "core/views.hpp"

namespace mrts {

void parallel_for(Index count, FunctionRef<void(Index)> body) {
  if (count <= 1 || thread_count() == 1) {
    for (Index i = 0; i < count; ++i) body(i);
    return;
  }
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  on_each_thread([&] {
    const FloatingPointScope plain;
    try {
      for (Index i = next++; i < count; i = next++) body(i);
    } catch (...) {
      next = count;
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

void parallel_pieces(Index total, Index piece, FunctionRef<void(Index, Index)> body) {
  parallel_for(ceil_div(total, piece),
               [&](Index i) { body(i * piece, std::min(piece, total - i * piece)); });
}

void parallel_copy(MatrixView from, MutableMatrixView to) {
  constexpr Index kFewestRows = 1024;
  if (from.empty()) return;
  const Index piece = std::max(kFewestRows, kLightStepsPerTask / from.cols());
  parallel_pieces(from.rows(), piece, [&](Index first, Index count) {
    copy(from.row_block(first, count), to.row_block(first, count));
  });
}

void parallel_outer_or_inner(Index count, FunctionRef<void(Index)> body) {
  if (count >= 2 * thread_count()) return parallel_for(count, body);
  for (Index i = 0; i < count; ++i) body(i);
}

void parallel_pairs(Index count, FunctionRef<void(Index, Index)> body) {
  parallel_for(count, [&](Index a) { body(a, a); });
  // A round-robin tournament: in each round, the pairs with a + b ≡ round share no index.
  for (Index round = 0; round < count; ++round) {
    parallel_for(count, [&](Index a) {
      const Index b = (round + count - a) % count;
      if (a < b) body(a, b);
    });
  }
}

}  // namespace mrts
