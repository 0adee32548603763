// Preloaded into a program that uses GNU's OpenMP, this prints two CPU times at its end: that
// within the bodies of parallel regions, and that with their starting and stopping too. See
// serial.py.

#include <dlfcn.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <ctime>

namespace {

std::atomic<std::int64_t> in_bodies{0};  // Nanoseconds, as is the next.
std::atomic<std::int64_t> in_calls{0};   // Of the main thread.
thread_local int depth = 0;

std::int64_t read(clockid_t clock = CLOCK_THREAD_CPUTIME_ID) {
  timespec now{};
  clock_gettime(clock, &now);
  return now.tv_sec * std::int64_t{1'000'000'000} + now.tv_nsec;
}

struct Region {
  void (*body)(void*);
  void* data;
};

void run_timed(void* erased) {
  const auto* region = static_cast<const Region*>(erased);
  if (depth++ == 0) in_bodies -= read();
  region->body(region->data);
  if (--depth == 0) in_bodies += read();
}

[[gnu::destructor]] void report() {
  const std::int64_t of_workers = read(CLOCK_PROCESS_CPUTIME_ID) - read();
  static_cast<void>(std::fprintf(stderr, "%f %f\n", 1e-9 * static_cast<double>(in_bodies),
                                 1e-9 * static_cast<double>(in_calls + of_workers)));
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the compiler calls it by this name.
extern "C" [[gnu::visibility("default")]] void GOMP_parallel(void (*body)(void*), void* data,
                                                             unsigned threads, unsigned flags) {
  static auto* const start =
      reinterpret_cast<decltype(&GOMP_parallel)>(dlsym(RTLD_NEXT, "GOMP_parallel"));
  Region region{body, data};
  if (depth == 0) in_calls -= read();
  start(run_timed, &region, threads, flags);
  if (depth == 0) in_calls += read();
}
