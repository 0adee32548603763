#include "races.hpp"

#include <algorithm>

#include "internal.hpp"

namespace mrts::ptx {

using emulator::kLanes;
using emulator::thread_index;

void ShadowPage::split() {
  const std::size_t count = kBytes >> --shift_;
  histories_.resize(std::max(count, histories_.size()));
  for (std::size_t i = count - 1; i > 0; --i) histories_[i] = histories_[i / 2];
}

Time RaceChecker::tick() {
  emulator::demand(++now_ != 0, "too many barriers for the race checker's clock");
  return now_;
}

// Each of the lanes learns all that any of them knows.
void RaceChecker::pass_warp_barrier(unsigned warp, unsigned lanes) {
  tick();
  if (lanes == ~0U) {
    whole_warp_barrier_[warp] = now_;
    return;
  }
  std::array<Time, kLanes> joint{};
  for (unsigned rest = lanes; rest != 0; rest &= rest - 1) {
    const unsigned lane = __builtin_ctz(rest);
    const auto& known = known_[warp * kLanes + lane];
    for (unsigned other = 0; other < kLanes; ++other)
      joint[other] = std::max(joint[other], known[other]);
    joint[lane] = now_;
  }
  for (unsigned rest = lanes; rest != 0; rest &= rest - 1)
    known_[warp * kLanes + __builtin_ctz(rest)] = joint;
}

std::uint32_t RaceChecker::unordered_lanes(const Accessors& earlier) const {
  const unsigned thread = thread_index.x;
  if (earlier.time < block_start_) return earlier.lanes;
  if (earlier.time < block_barrier_) return 0;
  if (earlier.warp != thread / kLanes) return earlier.lanes;
  if (earlier.time < whole_warp_barrier_[earlier.warp]) return 0;
  std::uint32_t lanes = earlier.lanes & ~(1U << thread % kLanes);
  if (earlier.time == now_) return lanes;
  for (unsigned rest = lanes; rest != 0; rest &= rest - 1) {
    const unsigned lane = __builtin_ctz(rest);
    if (earlier.time < known_[thread][lane]) lanes ^= 1U << lane;
  }
  return lanes;
}

bool RaceChecker::record(History& history, Access access, Time horizon) {
  for (const Access other : {Access::read, Access::write, Access::atomic}) {
    const Accessors& earlier = of(history, other);
    if (earlier.time < horizon || (other == access && access != Access::write)) continue;
    if (unordered_lanes(earlier) == 0) continue;
    describe_race(access, other, earlier);
    return false;
  }

  // An access that precedes this one can be forgotten: what races with it races with this one too.
  Accessors& same = of(history, access);
  const unsigned warp = thread_index.x / kLanes;
  const std::uint32_t lane = 1U << thread_index.x % kLanes;
  if (same.time < horizon) {
    same = {now_, warp, lane};
  } else if (same.time >= block_start_) {  // One from another block races with all that can come.
    const std::uint32_t others = unordered_lanes(same);
    same = {now_, others == 0 || same.warp == warp ? warp : Accessors::kSeveralWarps,
            others | lane};
  }
  return true;
}

void RaceChecker::describe_race(Access access, Access other, const Accessors& earlier) {
  constexpr std::array kNames = {"read", "write", "atomic update"};
  const unsigned lane = __builtin_ctz(unordered_lanes(earlier));
  const std::string who = earlier.time < block_start_ ? "another block"
                          : earlier.warp == Accessors::kSeveralWarps
                              ? "another warp"
                              : "thread " + std::to_string(earlier.warp * kLanes + lane);
  problem_ = std::string("a race between this ") + kNames.at(static_cast<int>(access)) +
             " and the " + kNames.at(static_cast<int>(other)) + " by " + who;
}

}  // namespace mrts::ptx
