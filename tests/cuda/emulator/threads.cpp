// The threads of a block, as fibers that run one at a time from barrier to barrier. If the first
// of them meets none, neither may the rest, and they need no fibers.

#include <ucontext.h>

#include <vector>

#include "emulator.hpp"

namespace mrts::emulator {
namespace {

constexpr std::size_t kStackBytes = 32 << 10;
constexpr const char* kDivergence =
    "some threads of a block returned while others wait at a barrier";

struct Fiber {
  ucontext_t context{};
  std::vector<char> stack = std::vector<char>(kStackBytes);
  bool finished = false;
};

ucontext_t scheduler;
std::vector<Fiber> fibers;
const std::function<void()>* body = nullptr;
unsigned block_size = 0;
bool is_on_fiber = false;

void run_fiber() {
  (*body)();
  fibers[thread_index.x].finished = true;
}

void start(Fiber& fiber) {
  getcontext(&fiber.context);
  fiber.context.uc_stack = {fiber.stack.data(), 0, fiber.stack.size()};
  fiber.context.uc_link = &scheduler;
  fiber.finished = false;
  makecontext(&fiber.context, run_fiber, 0);
}

void take_turn(unsigned turn) {
  thread_index.x = state().reverse_threads ? block_size - 1 - turn : turn;
}

// Runs the thread whose turn it is to its next barrier or its end, and returns whether it ended.
bool advance(bool starts) {
  Fiber& fiber = fibers[thread_index.x];
  if (starts) start(fiber);
  is_on_fiber = true;
  swapcontext(&scheduler, &fiber.context);
  is_on_fiber = false;
  return fiber.finished;
}

void run_block() {
  for (bool starts = true, finished = false; !finished; starts = false) {
    take_turn(0);
    finished = advance(starts);
    for (unsigned turn = 1; turn < block_size; ++turn) {
      take_turn(turn);
      starts&& finished ? (*body)() : demand(advance(starts) == finished, kDivergence);
    }
  }
}

}  // namespace

uint3 block_index;
uint3 thread_index;

void barrier() {
  demand(is_on_fiber, kDivergence);
  swapcontext(&fibers[thread_index.x].context, &scheduler);
}

void run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread) {
  body = &thread;
  block_size = threads;
  fibers.resize(std::max<std::size_t>(fibers.size(), threads));
  for (unsigned block = 0; block < blocks; ++block) {
    block_index.x = state().reverse_threads ? blocks - 1 - block : block;
    run_block();
  }
}

}  // namespace mrts::emulator
