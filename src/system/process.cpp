#include "system/process.hpp"

#include <pthread.h>
#include <unistd.h>
#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

#include <array>
#include <cfenv>
#include <climits>
#include <cstdint>
#include <filesystem>

namespace mrts {

std::string program_path() {
#ifdef __APPLE__
  std::array<char, PATH_MAX> link{};
  if (std::uint32_t room = link.size(); _NSGetExecutablePath(link.data(), &room) != 0) return "";
  std::error_code ignored;
  return std::filesystem::weakly_canonical(link.data(), ignored);
#else
  // Read and not resolved, since an upgrade may have replaced the file of a running program.
  std::error_code ignored;
  return std::filesystem::read_symlink("/proc/self/exe", ignored);
#endif
}

void around_forks(void (*before)(), void (*after)()) {
  pthread_atfork(before, after, after);
}

bool traps_are_set() {
#ifdef __GLIBC__
  return fegetexcept() > 0;
#else
  return false;
#endif
}

bool standard_error_is_terminal() {
  return isatty(STDERR_FILENO) != 0;
}

}  // namespace mrts
