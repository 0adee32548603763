#pragma once

#include <cstddef>
#include <list>
#include <map>

#include "cuda/handles.hpp"

namespace mrts::cuda {

/// Device memory, taken from the driver in a few slabs and handed out in pieces. A piece that comes
/// back may go out again at once, so all the work on a pool's memory must be on one stream.
class MemoryPool {
 public:
  MemoryPool() = default;
  MemoryPool(MemoryPool&&) = default;

  /// At least one byte. The slabs will add up to no more than `limit`. Returns
  /// null if there is no room. It waits for the `stream` before it frees an idle slab to make some.
  void* take(std::size_t bytes, std::size_t limit, cudaStream_t stream);
  void give_back(void* piece, std::size_t bytes);
  /// Gives up idle slabs until no more than `kept` bytes are reserved. They go back to the driver,
  /// which waits for the device, when the result does.
  MemoryPool trim(std::size_t kept = 0);

  [[nodiscard]] std::size_t reserved() const;
  /// By the slabs that have a piece out, and so cannot be returned.
  [[nodiscard]] std::size_t in_use() const;
  [[nodiscard]] std::size_t largest_hole() const;

 private:
  struct Slab {
    [[nodiscard]] bool is_idle() const { return !holes.empty() && holes.begin()->second == bytes; }

    Owned<char*, cudaFree> memory;
    std::size_t bytes = 0;
    std::map<char*, std::size_t> holes;
  };

  void* take_from_slabs(std::size_t bytes, std::size_t most_spare);
  bool add_slab(std::size_t bytes);

  std::list<Slab> slabs_;
};

}  // namespace mrts::cuda
