#pragma once

/// The threads of a kernel, and the calls in which they meet.
///
/// One thread runs at a time: always the first that can, or with `reverse_threads` the last. So
/// each gets as far ahead of the others as the barriers let it, and a missing one gives wrong
/// numbers.

#include <vector_types.h>

#include <cstdint>

#include "fiber.hpp"

namespace mrts::emulator {

constexpr unsigned kLanes = 32;
constexpr unsigned kMostThreads = 1024;

/// Grids and blocks have one dimension.
struct Shape {
  unsigned blocks = 0;
  unsigned threads = 0;
  std::size_t shared_bytes = 0;  ///< Dynamic.
};

/// What a grid runs.
class Body {
 public:
  virtual ~Body() = default;
  virtual void run_thread() = 0;
  virtual void begin_block() {}
  /// The barriers that order memory, as the threads are let through them. Some of the `lanes` may
  /// have returned.
  virtual void pass_block_barrier() {}
  virtual void pass_warp_barrier(unsigned /*warp*/, unsigned /*lanes*/) {}
};

void run_grid(const char* name, Shape shape, Body& body);

extern uint3 thread_index;
extern uint3 block_index;
extern uint3 block_size;
extern uint3 grid_size;
/// The block's dynamic shared memory.
extern void* dynamic_shared_start;
/// Ends the program with `message`, after the names of the kernel and the thread.
[[noreturn]] void fail_in_kernel(const char* message);

enum class WarpCall { barrier, shuffle, shuffle_xor, shuffle_down, shuffle_up, ballot, any, all };
enum class BlockCall { barrier, any, all, count };

/// The fiber that waits, and the one that runs meanwhile, which may be the same.
struct Handover {
  Fiber* from;
  const Fiber* to;
};
Handover arrive(WarpCall call, unsigned mask, std::uint64_t value, unsigned source);
Handover arrive(BlockCall call, bool vote, int line);
extern std::uint64_t meeting_results[kMostThreads];

[[gnu::always_inline]] inline std::uint64_t await(Handover handover) {
  switch_fiber(*handover.from, *handover.to);
  return meeting_results[thread_index.x];
}

/// Waits for the lanes of `mask` that have not returned. A shuffle gives the value of lane
/// `source`; a vote takes 0 or 1.
[[gnu::always_inline]] inline std::uint64_t meet_warp(WarpCall call, unsigned mask,
                                                      std::uint64_t value = 0,
                                                      unsigned source = 0) {
  return await(arrive(call, mask, value, source));
}

/// Waits for the threads of the block that have not returned, which must all come from `line`.
[[gnu::always_inline]] inline int meet_block(BlockCall call, bool vote, int line) {
  return static_cast<int>(await(arrive(call, vote, line)));
}

}  // namespace mrts::emulator
