// Device, managed and pinned memory, and the pieces into which the pool cuts it.

#include <algorithm>
#include <cstring>
#include <map>
#include <memory>
#include <string_view>
#include <utility>

#include "cuda/annotations.hpp"
#include "internal.hpp"
#include "pages.hpp"

namespace mrts::emulator {
namespace {

// Sizes by address.
using Pieces = std::map<const char*, std::size_t>;

Extent piece_around(const Pieces& pieces, const void* address) {
  const auto* byte = static_cast<const char*>(address);
  auto found = pieces.upper_bound(byte);
  if (found == pieces.begin()) return {};
  --found;
  return byte < found->first + found->second ? Extent{found->first, found->second} : Extent{};
}

struct Allocation {
  Allocation(cudaMemoryType kind, std::size_t bytes) : type(kind), pages(bytes) {}

  cudaMemoryType type;
  Pages pages;
  int device = current_device();
  // What may be used, as the host sees it and as far as the streams have got: all of it, unless it
  // is a slab of the pool.
  bool is_slab = false;
  Pieces for_host = {{pages.begin(), pages.size()}};
  Pieces in_stream = for_host;
};
using Allocations = std::map<const char*, std::unique_ptr<Allocation>>;

Allocation* allocation_around(const void* address) {
  const auto* byte = static_cast<const char*>(address);
  auto found = immortal<Allocations>().upper_bound(byte);
  if (found == immortal<Allocations>().begin()) return nullptr;
  --found;
  return byte < found->second->pages.end() ? found->second.get() : nullptr;
}

bool is_within(cudaMemoryType type, const void* start, std::size_t bytes) {
  const Allocation* home = allocation_around(start);
  if (home == nullptr || home->type != type) return false;
  if (type == cudaMemoryTypeDevice && home->device != host_thread().context) return false;
  const Extent piece = piece_around(home->for_host, start);
  return piece.bytes > 0 && static_cast<const char*>(start) + bytes <= piece.start + piece.bytes;
}

std::size_t bytes_in_use() {
  std::size_t total = 0;
  for (const auto& [start, allocation] : immortal<Allocations>()) {
    if (allocation->type == cudaMemoryTypeDevice && allocation->device == current_device())
      total += allocation->pages.size();
  }
  return total;
}

cudaError_t allocate(const char* name, cudaMemoryType type, void** memory, std::size_t bytes) {
  const Lock lock;
  const bool is_device = type == cudaMemoryTypeDevice;
  // A failure on request is not a shortage, which the pool would get round.
  if (fails_in_context(name)) return failure();
  if (is_device && bytes + bytes_in_use() > state().memory)
    return failure(cudaErrorMemoryAllocation);
  *memory = nullptr;
  if (bytes == 0) return cudaSuccess;

  auto allocation = std::make_unique<Allocation>(type, bytes);
  const Pages& pages = allocation->pages;
  pages.open();
  // To pin memory, a real host too must touch every page.
  if (type == cudaMemoryTypeHost) std::memset(pages.begin(), kNanByte, bytes);
  const EmulationTime time;
  if (type != cudaMemoryTypeHost) {
    pages.prefer_huge();
    std::memset(pages.begin(), kNanByte, bytes);
  }
  if (is_device) pages.close();

  char* start = pages.begin();
  immortal<Allocations>()[start] = std::move(allocation);
  adopt(start, [start] { immortal<Allocations>().erase(start); });
  ++state().allocations;
  state().peak_bytes = std::max(state().peak_bytes, bytes_in_use());
  *memory = start;
  return cudaSuccess;
}

cudaError_t deallocate(void* memory, bool pinned) {
  const Lock lock;
  current_device();
  if (memory == nullptr) return cudaSuccess;
  const Allocation* home = allocation_around(memory);
  demand(home != nullptr && (home->type == cudaMemoryTypeHost) == pinned,
         "memory is freed twice, by the wrong call, or after its device was reset");
  count_synchronisation();
  drain_all();
  const EmulationTime time;
  release(memory);
  return cudaSuccess;
}

int accessed_device = HostThread::kNoContext;

void switch_access(int from, int to) {
  if (from == to) return;
  const EmulationTime time;
  for (const auto& [start, allocation] : immortal<Allocations>()) {
    if (allocation->type != cudaMemoryTypeDevice) continue;
    if (allocation->device == from) allocation->pages.close();
    if (allocation->device == to) allocation->pages.open();
  }
  accessed_device = to;
}

void add_piece(Pieces& pieces, const char* start, std::size_t bytes) {
  const auto next = pieces.lower_bound(start);
  demand(piece_around(pieces, start).bytes == 0 &&
             (next == pieces.end() || next->first >= start + bytes),
         "the pool hands out memory that is still in use, perhaps on another stream");
  pieces[start] = bytes;
}

}  // namespace

bool on_device(const void* start, std::size_t bytes) {
  return is_within(cudaMemoryTypeDevice, start, bytes) || is_managed(start, bytes);
}

bool is_pinned(const void* start, std::size_t bytes) {
  return is_within(cudaMemoryTypeHost, start, bytes);
}

bool is_managed(const void* start, std::size_t bytes) {
  return is_within(cudaMemoryTypeManaged, start, bytes);
}

bool is_pageable(const void* address) {
  return allocation_around(address) == nullptr;
}

cudaPointerAttributes attributes_of(const void* address) {
  cudaPointerAttributes attributes{};
  attributes.type = cudaMemoryTypeUnregistered;
  attributes.device = cudaInvalidDeviceId;
  attributes.hostPointer = const_cast<void*>(address);
  if (const Allocation* home = allocation_around(address)) {
    attributes.type = home->type;
    attributes.device = home->device;
    attributes.devicePointer = const_cast<void*>(address);
    if (home->type == cudaMemoryTypeDevice) attributes.hostPointer = nullptr;
  }
  return attributes;
}

Extent extent_in_stream(const void* address) {
  const Allocation* home = allocation_around(address);
  if (home == nullptr || (home->type == cudaMemoryTypeDevice && home->device != accessed_device))
    return {};
  return piece_around(home->in_stream, address);
}

DeviceAccess::DeviceAccess(int device) : device_(device), outer_device_(accessed_device) {
  switch_access(outer_device_, device_);
}

DeviceAccess::~DeviceAccess() {
  switch_access(device_, outer_device_);
}

}  // namespace mrts::emulator

using namespace mrts::emulator;

namespace {

// Of the host's bytes, by the address of their copy.
struct KeptHashes : std::map<const void*, std::size_t> {};

std::size_t hash_of(const void* host, std::size_t bytes) {
  const EmulationTime time;
  return std::hash<std::string_view>()({static_cast<const char*>(host), bytes});
}

}  // namespace

void mrts::cuda::note_kept(const void* copy, const void* host, std::size_t bytes) {
  const Lock lock;
  immortal<KeptHashes>()[copy] = hash_of(host, bytes);
}

void mrts::cuda::note_reused(const void* copy, const void* host, std::size_t bytes) {
  const Lock lock;
  demand(immortal<KeptHashes>().at(copy) == hash_of(host, bytes),
         "host memory has changed while the device kept a copy of it");
}

void mrts::cuda::note_taken(cudaStream_t stream, void* piece, std::size_t bytes) {
  const Lock lock;
  auto* start = static_cast<char*>(piece);
  Allocation* slab = allocation_around(start);
  demand(slab != nullptr && start + bytes <= slab->pages.end(),
         "the pool hands out memory that it does not have");
  if (!std::exchange(slab->is_slab, true)) {
    const EmulationTime time;
    slab->for_host = slab->in_stream = {};
    ASAN_POISON_MEMORY_REGION(slab->pages.begin(), slab->pages.size());
  }
  add_piece(slab->for_host, start, bytes);
  enqueue_note(stream, slab->device, [=] {
    add_piece(slab->in_stream, start, bytes);
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
    std::memset(start, kNanByte, bytes);
  });
}

void mrts::cuda::note_given_back(cudaStream_t stream, void* piece, std::size_t bytes) {
  const Lock lock;
  auto* start = static_cast<char*>(piece);
  Allocation* slab = allocation_around(start);
  if (slab == nullptr) return;  // The device has been reset.
  const auto found = slab->for_host.find(start);
  demand(found != slab->for_host.end() && found->second == bytes,
         "the pool is given what it did not hand out");
  slab->for_host.erase(found);
  enqueue_note(stream, slab->device, [=] {
    demand(slab->in_stream.erase(start) == 1,
           "memory is given back on one stream before another has taken it");
    std::memset(start, kNanByte, bytes);
    ASAN_POISON_MEMORY_REGION(start, bytes);
  });
}

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  *total = state().memory;
  *free = state().memory - std::min(state().memory, bytes_in_use());
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  return allocate(__func__, cudaMemoryTypeDevice, memory, bytes);
}

cudaError_t cudaMallocManaged(void** memory, size_t bytes, unsigned /*flags*/) {
  return allocate(__func__, cudaMemoryTypeManaged, memory, bytes);
}

cudaError_t cudaHostAlloc(void** memory, size_t bytes, unsigned /*flags*/) {
  return allocate(__func__, cudaMemoryTypeHost, memory, bytes);
}

cudaError_t cudaMallocHost(void** memory, size_t bytes) {
  return allocate(__func__, cudaMemoryTypeHost, memory, bytes);
}

cudaError_t cudaFree(void* memory) {
  return deallocate(memory, false);
}

cudaError_t cudaFreeHost(void* memory) {
  return deallocate(memory, true);
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* address) {
  const Lock lock;
  if (should_fail(__func__)) return failure();
  *attributes = attributes_of(address);
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
