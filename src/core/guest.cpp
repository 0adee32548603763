#include "core/guest.hpp"

#include "system/process.hpp"
#include "system/threads.hpp"

namespace mrts {
namespace {

thread_local int visits = 0;
thread_local std::fenv_t hosts_environment;

// A child of fork() has none of its parent's threads, and GNU's OpenMP would wait for them. So the
// idle ones are ended first; both processes start new ones when they next need them.
void prepare_for_forks() {
  [[maybe_unused]] static const bool once = (around_forks(end_idle_threads), true);
}

// A thread inherits the traps of the one that starts it, and the host will use these threads too.
void start_threads_while_trapping() {
  if (traps_are_set()) on_each_thread([] {});
}

}  // namespace

Visit::Visit(int threads) : callers_threads_(thread_setting()) {
  prepare_for_forks();
  if (const int granted = granted_threads(threads); granted > 0) set_thread_setting(granted);
  if (visits++ == 0) {
    std::fegetenv(&hosts_environment);
    start_threads_while_trapping();
  }
  arithmetic_.emplace();
}

Visit::~Visit() {
  --visits;
  set_thread_setting(callers_threads_);
}

FloatingPointScope Visit::as_host() {
  return FloatingPointScope(visits > 0 ? &hosts_environment : FE_DFL_ENV);
}

}  // namespace mrts
