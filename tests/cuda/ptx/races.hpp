#pragma once

/// Finds conflicting accesses that no barrier and no kernel boundary puts in order. Shuffles, votes
/// and atomics order nothing. A thread that has returned counts as present at later barriers.
///
/// Blocks run one after another, and a clock ticks at the start of each and at every barrier. So
/// the time of an access tells its launch, its block, and the barriers that have followed it.

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "threads.hpp"

namespace mrts::ptx {

enum class Access { read, write, atomic };
using Time = std::uint32_t;

/// The accesses of one kind to one place that a later one might race with.
struct Accessors {
  static constexpr std::uint32_t kSeveralWarps = ~0U;
  Time time = 0;  ///< Of the last.
  std::uint32_t warp = 0;
  std::uint32_t lanes = 0;
};
/// By Access.
using History = std::array<Accessors, 3>;

/// A history for every byte of a page, kept for whole words until a smaller access comes.
class ShadowPage {
 public:
  static constexpr std::size_t kBytes = 1024;

  /// The histories from `offset` on. Sets `count` to the number that cover `bytes`.
  History* at(std::size_t offset, std::size_t bytes, std::size_t& count) {
    while (bytes >> shift_ == 0) split();
    count = bytes >> shift_;
    return &histories_[offset >> shift_];
  }

  /// For when all that it holds has ceased to matter.
  void join() { shift_ = kWordShift; }

 private:
  static constexpr unsigned kWordShift = 3;
  void split();

  unsigned shift_ = kWordShift;
  std::vector<History> histories_ = std::vector<History>(kBytes >> kWordShift);
};

class RaceChecker {
 public:
  void begin_launch() { launch_start_ = tick(); }
  void begin_block() { block_start_ = block_barrier_ = tick(); }
  void pass_block_barrier() { block_barrier_ = tick(); }
  void pass_warp_barrier(unsigned warp, unsigned lanes);
  Time launch_start() const { return launch_start_; }

  /// Records an access by the current thread. Returns false if it is at fault: see `problem`.
  bool access_global(History& history, Access access) {
    return record(history, access, launch_start_);
  }
  bool access_shared(History& history, Access access) {
    if (access == Access::write || of(history, Access::write).time >= block_start_)
      return record(history, access, block_start_);
    problem_ = "a read of shared memory that no thread has written yet";
    return false;
  }
  const std::string& problem() const { return problem_; }

 private:
  static Accessors& of(History& history, Access access) {
    return history[static_cast<int>(access)];
  }

  Time tick();
  /// What came before `horizon` is of no account.
  bool record(History& history, Access access, Time horizon);
  /// Those of the lanes whose accesses are not known to precede what the current thread does now.
  std::uint32_t unordered_lanes(const Accessors& earlier) const;
  void describe_race(Access access, Access other, const Accessors& earlier);

  Time now_ = 0;
  Time launch_start_ = 0;
  Time block_start_ = 0;
  Time block_barrier_ = 0;
  std::array<Time, emulator::kMostThreads / emulator::kLanes> whole_warp_barrier_{};
  /// For each thread and each lane of its warp: what that lane did before this time precedes it.
  std::array<std::array<Time, emulator::kLanes>, emulator::kMostThreads> known_{};
  std::string problem_;
};

}  // namespace mrts::ptx
