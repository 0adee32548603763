#include "system/output.hpp"

#include <unistd.h>

#include <cstdio>

namespace mrts {

DivertedOutput::DivertedOutput() : original_(dup(STDOUT_FILENO)) {
  if (original_ < 0) return;
  std::fflush(stdout);
  dup2(STDERR_FILENO, STDOUT_FILENO);
}

DivertedOutput::~DivertedOutput() {
  if (original_ < 0) return;
  std::fflush(stdout);
  dup2(original_, STDOUT_FILENO);
  close(original_);
}

}  // namespace mrts
