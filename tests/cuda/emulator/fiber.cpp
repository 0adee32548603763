#include "fiber.hpp"

#include <deque>

#include "pages.hpp"

namespace mrts::emulator {

Fiber make_fiber(void (*entry)()) {
  constexpr std::size_t kStackBytes = 256 << 10;
  auto& stacks = immortal<std::deque<Pages>>();
  const Pages& stack = stacks.emplace_back(kStackBytes);
  stack.open();
  // Stacks that all began at the end of a page would compete for a few sets of the cache.
  char* top = stack.end() - 64 * (1 + stacks.size() * 7 % 64);
#ifdef __x86_64__
  top -= sizeof(void*);  // Where a call would have put its return address.
#endif
  return {top, reinterpret_cast<void*>(entry), nullptr, nullptr, stack.begin(), stack.size()};
}

#ifdef MRTS_EMULATOR_ASAN
namespace {
Fiber* last_left = nullptr;
}

void leave_fiber(Fiber& from, const Fiber& to, void** fake_stack) {
  last_left = &from;
  __sanitizer_start_switch_fiber(fake_stack, to.stack, to.stack_bytes);
}

// The bounds of a host thread's own stack are learnt here.
void enter_fiber(void* fake_stack) {
  __sanitizer_finish_switch_fiber(fake_stack, &last_left->stack, &last_left->stack_bytes);
}
#endif

}  // namespace mrts::emulator
