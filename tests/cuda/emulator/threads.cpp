// The threads of a block, as fibers that run one at a time from barrier to barrier.

#include <ucontext.h>

#include <vector>

#include "emulator.hpp"

namespace mrts::emulator {
namespace {

constexpr std::size_t kStackBytes = 32 << 10;

struct Fiber {
  ucontext_t context{};
  std::vector<char> stack = std::vector<char>(kStackBytes);
  bool finished = false;
};

ucontext_t scheduler;
std::vector<Fiber> fibers;
const std::function<void()>* body = nullptr;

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

// Runs every thread to its next barrier or its end, and returns how many ended.
unsigned advance(unsigned threads) {
  unsigned finished = 0;
  for (unsigned turn = 0; turn < threads; ++turn) {
    thread_index.x = state().reverse_threads ? threads - 1 - turn : turn;
    swapcontext(&scheduler, &fibers[thread_index.x].context);
    finished += fibers[thread_index.x].finished ? 1 : 0;
  }
  return finished;
}

}  // namespace

uint3 block_index;
uint3 thread_index;

void barrier() {
  swapcontext(&fibers[thread_index.x].context, &scheduler);
}

void run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread) {
  body = &thread;
  fibers.resize(threads);
  for (unsigned block = 0; block < blocks; ++block) {
    block_index.x = state().reverse_threads ? blocks - 1 - block : block;
    for (Fiber& fiber : fibers) start(fiber);
    unsigned finished = 0;
    while (finished == 0) finished = advance(threads);
    demand(finished == threads, "some threads of a block returned while others wait at a barrier");
  }
}

}  // namespace mrts::emulator
