#include "cuda/pool.hpp"

#include <algorithm>

namespace mrts::cuda {
namespace {

// That of cudaMalloc, on which the libraries rely.
constexpr std::size_t kAlignment = 256;
// Between these, each slab doubles the pool, so that a job asks the driver only a few times.
constexpr std::size_t kSmallestSlab = std::size_t{4} << 20U;
constexpr std::size_t kLargestSpareSlab = std::size_t{256} << 20U;
constexpr std::size_t kLimitPerSpareByte = 32;

std::size_t aligned(std::size_t bytes) {
  return (bytes + kAlignment - 1) / kAlignment * kAlignment;
}

}  // namespace

void* MemoryPool::take(std::size_t bytes, std::size_t limit, cudaStream_t stream) {
  bytes = aligned(bytes);
  // A small piece in a large slab keeps the rest from the driver, where it may be wanted in one
  // piece.
  const std::size_t most_spare = limit / kLimitPerSpareByte / kAlignment * kAlignment;
  if (void* piece = take_from_slabs(bytes, most_spare)) return piece;
  const auto grow = [&](std::size_t more) { return reserved() + more <= limit && add_slab(more); };
  const std::size_t roomy =
      std::min(most_spare, std::clamp(reserved(), kSmallestSlab, kLargestSpareSlab));
  if ((roomy > bytes && grow(roomy)) || grow(bytes)) return take_from_slabs(bytes, most_spare);
  if (in_use() == reserved()) return nullptr;
  MRTS_CALL(cudaStreamSynchronize, stream);
  trim();
  return grow(bytes) ? take_from_slabs(bytes, most_spare) : nullptr;
}

// The smallest hole that will do. An idle slab may not have more to spare than that.
void* MemoryPool::take_from_slabs(std::size_t bytes, std::size_t most_spare) {
  Slab* home = nullptr;
  std::pair<char*, std::size_t> best;
  for (Slab& slab : slabs_) {
    for (const auto& hole : slab.holes) {
      if (hole.second < bytes || (home != nullptr && hole.second >= best.second)) continue;
      if (slab.is_idle() && hole.second - bytes > most_spare) continue;
      home = &slab;
      best = hole;
    }
  }
  if (home == nullptr) return nullptr;
  if (best.second > bytes) home->holes[best.first + bytes] = best.second - bytes;
  home->holes.erase(best.first);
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

MemoryPool MemoryPool::trim(std::size_t kept) {
  MemoryPool excess;
  for (auto end = slabs_.end(); end != slabs_.begin() && reserved() > kept;) {
    if (const auto slab = std::prev(end); slab->is_idle()) {
      excess.slabs_.splice(excess.slabs_.end(), slabs_, slab);
    } else {
      end = slab;
    }
  }
  return excess;
}

std::size_t MemoryPool::reserved() const {
  std::size_t total = 0;
  for (const Slab& slab : slabs_) total += slab.bytes;
  return total;
}

std::size_t MemoryPool::in_use() const {
  std::size_t total = 0;
  for (const Slab& slab : slabs_) total += slab.is_idle() ? 0 : slab.bytes;
  return total;
}

std::size_t MemoryPool::largest_hole() const {
  std::size_t largest = 0;
  for (const Slab& slab : slabs_) {
    for (const auto& hole : slab.holes) largest = std::max(largest, hole.second);
  }
  return largest;
}

}  // namespace mrts::cuda
