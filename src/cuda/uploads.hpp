#pragma once

#include <array>
#include <cstddef>

#include "cuda/handles.hpp"

namespace mrts::cuda {

/// Pinned memory through which data go up. CUDA does not say when a queued copy reads its source,
/// so this reads it at once. One half fills while the other drains.
class UploadBuffer {
 public:
  /// Waits only if both halves are full. All copies that are still queued must be on `stream`.
  void send(void* to, const void* from, std::size_t bytes, cudaStream_t stream);
  /// All of them are known to have ended.
  void note_drained();

 private:
  struct Half {
    Owned<char*, cudaFreeHost> memory;
    Event drained;
    bool is_draining = false;
  };

  void change_halves(cudaStream_t stream);

  std::array<Half, 2> halves_;
  std::size_t used_ = 0;  // Of the first.
};

}  // namespace mrts::cuda
