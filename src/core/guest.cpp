#include "core/guest.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <fstream>

namespace mrts {
namespace {

thread_local Index visits = 0;
thread_local std::fenv_t hosts_environment;

// The tightest limit in `file` on the way from `group` up to the root of its hierarchy.
Index tightest_limit(const std::string& root, std::string group, const char* file, Index limit) {
  while (true) {
    Index bytes = 0;
    if (std::ifstream(root + group + file) >> bytes && bytes > 0) limit = std::min(limit, bytes);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return limit;
    group.erase(slash);
  }
}

// A child of fork() has none of its parent's threads, and GNU's OpenMP would wait for them. So the
// idle ones are ended first; both processes start new ones when they next need them.
void prepare_for_forks() {
  [[maybe_unused]] static const int once =
      pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);
}

// A thread inherits the traps of the one that starts it, and the host will use these threads too.
void start_threads_while_trapping() {
#ifdef __GLIBC__
  if (fegetexcept() <= 0) return;
#pragma omp parallel
  {
#pragma omp barrier
  }
#endif
}

}  // namespace

// A line is "number:controllers:path", and the path may have colons of its own.
Index control_group_limit(Index limit, const std::string& root) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t start = line.find(':') + 1;
    const std::size_t end = line.find(':', start);
    const std::string controllers = "," + line.substr(start, end - start) + ",";
    const std::string group = line.substr(end + 1);
    if (controllers == ",,") {
      limit = tightest_limit(root + "/sys/fs/cgroup", group, "/memory.max", limit);
    } else if (controllers.find(",memory,") != std::string::npos) {
      limit =
          tightest_limit(root + "/sys/fs/cgroup/memory", group, "/memory.limit_in_bytes", limit);
    }
  }
  return limit;
}

// OpenMP keeps the thread count per calling thread.
Visit::Visit(int threads) : callers_threads_(omp_get_max_threads()) {
  prepare_for_forks();
  if (threads > 0) omp_set_num_threads(threads);
  if (visits++ == 0) {
    std::fegetenv(&hosts_environment);
    start_threads_while_trapping();
  }
  arithmetic_.emplace();
}

Visit::~Visit() {
  --visits;
  omp_set_num_threads(callers_threads_);
}

FloatingPointScope Visit::as_host() {
  return FloatingPointScope(visits > 0 ? &hosts_environment : FE_DFL_ENV);
}

}  // namespace mrts
