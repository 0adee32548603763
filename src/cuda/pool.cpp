#include "cuda/pool.hpp"

#include <algorithm>

namespace mrts::cuda {
namespace {

// That of cudaMalloc, on which the libraries rely.
constexpr std::size_t kAlignment = 256;
// Between these, each slab doubles the pool, so that a job asks the driver only a few times.
constexpr std::size_t kSmallestSlab = std::size_t{4} << 20U;
constexpr std::size_t kLargestSpareSlab = std::size_t{256} << 20U;

std::size_t aligned(std::size_t bytes) {
  return (bytes + kAlignment - 1) / kAlignment * kAlignment;
}

}  // namespace

void* MemoryPool::take(std::size_t bytes, std::size_t limit) {
  bytes = aligned(bytes);
  if (void* piece = take_from_slabs(bytes)) return piece;
  const auto grow = [&](std::size_t more) {
    return (limit == 0 || reserved() + more <= limit) && add_slab(more);
  };
  const std::size_t roomy = std::clamp(reserved(), kSmallestSlab, kLargestSpareSlab);
  // Under a limit, the holes in roomy slabs could add up to all that is left.
  if (limit == 0 && roomy > bytes && grow(roomy)) return take_from_slabs(bytes);
  if (grow(bytes)) return take_from_slabs(bytes);
  trim();
  return grow(bytes) ? take_from_slabs(bytes) : nullptr;
}

// The smallest hole that will do.
void* MemoryPool::take_from_slabs(std::size_t bytes) {
  Slab* home = nullptr;
  std::pair<char*, std::size_t> best;
  for (Slab& slab : slabs_) {
    for (const auto& hole : slab.holes) {
      if (hole.second < bytes || (home != nullptr && hole.second >= best.second)) continue;
      home = &slab;
      best = hole;
    }
  }
  if (home == nullptr) return nullptr;
  if (best.second > bytes) home->holes[best.first + bytes] = best.second - bytes;
  home->holes.erase(best.first);
  in_use_ += bytes;
  return best.first;
}

bool MemoryPool::add_slab(std::size_t bytes) {
  void* memory = nullptr;
  const cudaError_t status = cudaMalloc(&memory, bytes);
  if (status == cudaErrorMemoryAllocation) return false;
  check(status, "cudaMalloc");
  Owned<char*, cudaFree> owned(static_cast<char*>(memory));
  slabs_.push_back({std::move(owned), bytes, {{static_cast<char*>(memory), bytes}}});
  return true;
}

void MemoryPool::give_back(void* piece, std::size_t bytes) {
  auto* start = static_cast<char*>(piece);
  auto& holes = std::find_if(slabs_.begin(), slabs_.end(), [&](const Slab& slab) {
                  return start >= slab.memory.get() && start < slab.memory.get() + slab.bytes;
                })->holes;
  in_use_ -= aligned(bytes);
  const auto join_next = [&](auto hole) {
    const auto next = holes.find(hole->first + hole->second);
    if (next == holes.end()) return;
    hole->second += next->second;
    holes.erase(next);
  };
  const auto hole = holes.emplace(start, aligned(bytes)).first;
  join_next(hole);
  if (hole != holes.begin()) join_next(std::prev(hole));
}

void MemoryPool::trim(std::size_t kept) {
  for (auto slab = slabs_.end(); slab != slabs_.begin() && reserved() > kept;) {
    --slab;
    if (!slab->holes.empty() && slab->holes.begin()->second == slab->bytes)
      slab = slabs_.erase(slab);
  }
}

std::size_t MemoryPool::reserved() const {
  std::size_t total = 0;
  for (const Slab& slab : slabs_) total += slab.bytes;
  return total;
}

}  // namespace mrts::cuda
