// Preloaded into a program that uses GNU's OpenMP, this adds up the CPU time that its threads spend
// within parallel regions, and prints that at the end. See serial.py.

#include <dlfcn.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <ctime>

namespace {

std::atomic<std::int64_t> nanoseconds{0};
thread_local int depth = 0;

std::int64_t thread_clock() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec * std::int64_t{1'000'000'000} + now.tv_nsec;
}

struct Region {
  void (*body)(void*);
  void* data;
};

void run_timed(void* erased) {
  const auto* region = static_cast<const Region*>(erased);
  if (depth++ == 0) nanoseconds -= thread_clock();
  region->body(region->data);
  if (--depth == 0) nanoseconds += thread_clock();
}

[[gnu::destructor]] void report() {
  static_cast<void>(std::fprintf(stderr, "%f\n", 1e-9 * static_cast<double>(nanoseconds)));
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the compiler calls it by this name.
extern "C" [[gnu::visibility("default")]] void GOMP_parallel(void (*body)(void*), void* data,
                                                            unsigned threads, unsigned flags) {
  static auto* const start =
      reinterpret_cast<decltype(&GOMP_parallel)>(dlsym(RTLD_NEXT, "GOMP_parallel"));
  Region region{body, data};
  start(run_timed, &region, threads, flags);
}
