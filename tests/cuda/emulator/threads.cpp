// A fiber runs one thread after another until a thread has to wait, and only then is another fiber
// taken. So a kernel whose threads never meet runs on one, with no switch.

#include "threads.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <string>

#include "internal.hpp"
#include "pages.hpp"

namespace mrts::emulator {

uint3 thread_index;
uint3 block_index;
uint3 block_size;
uint3 grid_size;
void* dynamic_shared_start;
std::uint64_t meeting_results[kMostThreads];

namespace {

unsigned lowest(unsigned bits) {
  return __builtin_ctz(bits);
}

// It ends at a guard page, but for the padding that keeps its start aligned. That, and a margin
// before the start, are NaN and are checked for writes.
class DynamicShared {
 public:
  DynamicShared() { pages_.open(); }

  void resize(std::size_t bytes) {
    ASAN_UNPOISON_MEMORY_REGION(pages_.begin(), pages_.size());
    bytes_ = bytes;
    start_ = pages_.end() - (bytes + kAlignment - 1) / kAlignment * kAlignment;
  }

  void* start() const { return start_; }

  void begin_block() const {
    std::memset(start_ - kMargin, kNanByte, pages_.end() - start_ + kMargin);
    ASAN_POISON_MEMORY_REGION(start_ - kMargin, kMargin);
    ASAN_POISON_MEMORY_REGION(start_ + bytes_, pages_.end() - start_ - bytes_);
  }

  void end_block() const {
    ASAN_UNPOISON_MEMORY_REGION(start_ - kMargin, pages_.end() - start_ + kMargin);
    const auto is_intact = [](unsigned char byte) { return byte == kNanByte; };
    if (!std::all_of(start_ - kMargin, start_, is_intact) ||
        !std::all_of(start_ + bytes_, pages_.end(), is_intact)) {
      fail_in_kernel("the block wrote outside its dynamic shared memory");
    }
  }

 private:
  static constexpr std::size_t kAlignment = 16;
  static constexpr std::size_t kMargin = 64;
  static constexpr std::size_t kCapacity = 1 << 20;  // More than any card has.

  Pages pages_{kCapacity};
  char* start_ = nullptr;
  std::size_t bytes_ = 0;
};

DynamicShared& dynamic_shared() {
  return immortal<DynamicShared>();
}

// Sets of lanes are masks.
struct Warp {
  unsigned live = 0;
  unsigned ready = 0;
  unsigned waiting = 0;  // In a call of the warp's.
};

struct Thread {
  Fiber* fiber = nullptr;  // Null until it starts.
  std::uint64_t value = 0;
  unsigned mask = 0;
  unsigned source = 0;
  WarpCall call = WarpCall::barrier;
};

struct BlockMeeting {
  unsigned waiting = 0;
  unsigned votes = 0;
  BlockCall call = BlockCall::barrier;
  int line = 0;
};

[[noreturn]] void serve();

class Scheduler {
 public:
  void run(const char* name, Shape shape, Body& body) {
    name_ = name;
    shape_ = shape;
    body_ = &body;
    is_reversed_ = state().reverse_threads;
    block_size = {shape.threads, 1, 1};
    grid_size = {shape.blocks, 1, 1};
    dynamic_shared().resize(shape.shared_bytes);
    dynamic_shared_start = dynamic_shared().start();
    for (unsigned turn = 0; turn < shape.blocks; ++turn) {
      begin_block(is_reversed_ ? shape.blocks - 1 - turn : turn);
      switch_fiber(host_, fiber_for(choose()));
      dynamic_shared().end_block();
    }
  }

  // Runs threads on the calling fiber, until the next is one that has a fiber already.
  void run_threads() {
    Fiber& own = *threads_[thread_index.x].fiber;
    const Fiber* next = nullptr;
    while (next == nullptr) {
      body_->run_thread();
      retire();
      if (live_ == 0) {
        next = &host_;
      } else if (Thread& thread = choose(); thread.fiber == nullptr) {
        thread.fiber = &own;
      } else {
        next = thread.fiber;
      }
    }
    idle_[idle_count_++] = &own;
    switch_fiber(own, *next);
  }

  Handover arrive(WarpCall call, unsigned mask, std::uint64_t value, unsigned source) {
    const unsigned index = thread_index.x;
    const unsigned lane = 1U << index % kLanes;
    if ((mask & lane) == 0) fail_in_kernel("a mask that lacks the calling lane");
    Thread& thread = threads_[index];
    thread = {thread.fiber, value, mask, source, call};
    Warp& warp = warps_[index / kLanes];
    warp.waiting |= lane;
    if ((mask & warp.live & ~warp.waiting) == 0) try_release(index / kLanes, thread);
    return {thread.fiber, &fiber_for(choose())};
  }

  Handover arrive(BlockCall call, bool vote, int line) {
    if (meeting_.waiting == 0) meeting_ = {0, 0, call, line};
    if (call != meeting_.call || line != meeting_.line)
      fail_in_kernel("threads of a block wait at different barriers");
    meeting_.votes += vote ? 1 : 0;
    if (++meeting_.waiting == live_) release_block();
    Fiber* own = threads_[thread_index.x].fiber;
    return {own, &fiber_for(choose())};
  }

  const char* name() const { return name_; }

 private:
  void begin_block(unsigned block) {
    block_index.x = block;
    live_ = shape_.threads;
    for (unsigned first = 0; first < live_; first += kLanes) {
      const unsigned lanes = ~0U >> (kLanes - std::min(kLanes, live_ - first));
      warps_[first / kLanes] = {lanes, 0, 0};
      wake(first / kLanes, lanes);
    }
    dynamic_shared().begin_block();
    body_->begin_block();
  }

  void wake(unsigned warp, unsigned lanes) {
    warps_[warp].ready |= lanes;
    if (lanes != 0) ready_warps_ |= 1U << warp;
  }

  unsigned first_of(unsigned bits) const {
    return is_reversed_ ? kLanes - 1 - __builtin_clz(bits) : lowest(bits);
  }

  // Makes the first ready thread the current one.
  Thread& choose() {
    if (ready_warps_ == 0) fail_in_kernel("deadlock: every thread waits for one that is elsewhere");
    const unsigned warp = first_of(ready_warps_);
    const unsigned lane = first_of(warps_[warp].ready);
    if ((warps_[warp].ready ^= 1U << lane) == 0) ready_warps_ ^= 1U << warp;
    thread_index.x = warp * kLanes + lane;
    return threads_[thread_index.x];
  }

  Fiber& fiber_for(Thread& thread) {
    if (thread.fiber == nullptr) thread.fiber = take_fiber();
    return *thread.fiber;
  }

  [[gnu::noinline]] Fiber* take_fiber() {
    if (idle_count_ > 0) return idle_[--idle_count_];
    return &(fibers_[fiber_count_++] = make_fiber(serve));
  }

  // As on a GPU, nobody waits for a thread that has returned.
  void retire() {
    const unsigned index = thread_index.x / kLanes;
    Warp& warp = warps_[index];
    threads_[thread_index.x].fiber = nullptr;
    warp.live ^= 1U << thread_index.x % kLanes;
    for (unsigned rest = warp.waiting; rest != 0; rest &= (rest - 1) & warp.waiting) {
      const Thread& other = threads_[index * kLanes + lowest(rest)];
      if ((other.mask & warp.live & ~warp.waiting) == 0) try_release(index, other);
    }
    if (--live_ > 0 && meeting_.waiting == live_) release_block();
  }

  // All the lanes that `caller` names are waiting, but some perhaps for others, with another mask.
  [[gnu::noinline]] void try_release(unsigned warp, const Thread& caller) {
    const unsigned lanes = caller.mask & warps_[warp].live;
    const Thread* threads = &threads_[warp * kLanes];
    unsigned votes = 0;
    for (unsigned rest = lanes; rest != 0; rest &= rest - 1) {
      const Thread& other = threads[lowest(rest)];
      if (other.mask != caller.mask) return;
      if (other.call != caller.call) fail_in_kernel("lanes meet in different kinds of call");
      votes |= static_cast<unsigned>(other.value & 1U) << lowest(rest);
    }
    std::uint64_t* results = &meeting_results[warp * kLanes];
    if (caller.call == WarpCall::barrier) {
      body_->pass_warp_barrier(warp, caller.mask);
    } else if (caller.call < WarpCall::ballot) {
      for (unsigned rest = lanes; rest != 0; rest &= rest - 1) {
        const unsigned source = threads[lowest(rest)].source;
        if ((lanes >> source & 1U) == 0)
          fail_in_kernel("a shuffle reads a lane that is outside its mask, or has returned");
        results[lowest(rest)] = threads[source].value;
      }
    } else {
      if (caller.call == WarpCall::any) votes = votes != 0 ? 1 : 0;
      if (caller.call == WarpCall::all) votes = votes == lanes ? 1 : 0;
      for (unsigned rest = lanes; rest != 0; rest &= rest - 1) results[lowest(rest)] = votes;
    }
    warps_[warp].waiting &= ~lanes;
    wake(warp, lanes);
  }

  [[gnu::noinline]] void release_block() {
    unsigned result = meeting_.votes;
    if (meeting_.call == BlockCall::any) result = result > 0 ? 1 : 0;
    if (meeting_.call == BlockCall::all) result = result == live_ ? 1 : 0;
    std::fill_n(meeting_results, shape_.threads, result);
    meeting_.waiting = 0;
    body_->pass_block_barrier();
    for (unsigned warp = 0; warp * kLanes < shape_.threads; ++warp) wake(warp, warps_[warp].live);
  }

  const char* name_ = "";
  Shape shape_;
  Body* body_ = nullptr;
  bool is_reversed_ = false;

  unsigned live_ = 0;
  unsigned ready_warps_ = 0;
  BlockMeeting meeting_;
  std::array<Warp, kMostThreads / kLanes> warps_{};
  std::array<Thread, kMostThreads> threads_{};

  Fiber host_;
  std::array<Fiber, kMostThreads> fibers_{};
  std::array<Fiber*, kMostThreads> idle_{};
  unsigned fiber_count_ = 0;
  unsigned idle_count_ = 0;
};

Scheduler scheduler;

void serve() {
  enter_fiber();
  for (;;) scheduler.run_threads();
}

}  // namespace

void run_grid(const char* name, Shape shape, Body& body) {
  scheduler.run(name, shape, body);
}

void fail_in_kernel(const char* message) {
  fail(std::string(scheduler.name()) + ", block " + std::to_string(block_index.x) + ", thread " +
       std::to_string(thread_index.x) + ": " + message);
}

Handover arrive(WarpCall call, unsigned mask, std::uint64_t value, unsigned source) {
  return scheduler.arrive(call, mask, value, source);
}

Handover arrive(BlockCall call, bool vote, int line) {
  return scheduler.arrive(call, vote, line);
}

}  // namespace mrts::emulator
