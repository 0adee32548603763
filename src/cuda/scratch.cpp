#include "cuda/scratch.hpp"

#include "core/job.hpp"
#include "core/views.hpp"

namespace mrts::cuda {

DeviceView Scratch::reserve(Index threads, Index slots) {
  // Enough for all the terms of a search, and for more threads than any GPU runs at once.
  constexpr double kMostBytes = 512 << 20;
  constexpr double kShareOfFree = 0.5;
  const Index held = memory_ ? memory_->view().rows : 0;
  Index warps = ceil_div(threads, kWarp);
  if (warps * kWarp * slots > held) {
    const double bytes =
        std::min(kMostBytes, kShareOfFree * (gpu_.available() + bytes_of(held, 1)));
    warps = std::clamp<Index>(static_cast<Index>(bytes / bytes_of(kWarp, slots)), 1, warps);
  }
  if (warps * kWarp * slots > held) memory_.emplace(gpu_, warps * kWarp * slots, 1);
  return memory_->view().reshaped(warps * kWarp, slots);
}

}  // namespace mrts::cuda
