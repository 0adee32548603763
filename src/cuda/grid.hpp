#pragma once

#include <cstddef>

namespace mrts::cuda {

struct Grid {
  unsigned blocks = 1;
  unsigned threads = 1;
  std::size_t shared_bytes = 0;
};

/// A kernel has to ask for more than this.
constexpr std::size_t kUsualSharedBytes = 48 << 10;

}  // namespace mrts::cuda
