// Device and pinned memory, and copies between them.

#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <map>
#include <vector>

#include "emulator.hpp"

namespace mrts::emulator {
namespace {

// Sizes by address.
using Allocations = std::map<const char*, std::size_t>;
std::map<int, Allocations> memory_by_device;
Allocations pinned_memory;

Allocations& device_memory() {
  return memory_by_device[state().current_context];
}

std::size_t bytes_in_use() {
  std::size_t total = 0;
  for (const auto& [start, bytes] : device_memory()) total += bytes;
  return total;
}

bool within(const Allocations& allocations, const void* start, std::size_t bytes) {
  const auto* first = static_cast<const char*>(start);
  auto found = allocations.upper_bound(first);
  if (found == allocations.begin()) return false;
  --found;
  return first + bytes <= found->first + found->second;
}

std::size_t page_size() {
  return sysconf(_SC_PAGESIZE);
}

std::size_t whole_pages(std::size_t bytes) {
  return (bytes + page_size() - 1) / page_size() * page_size();
}

// An allocation ends exactly where its pages do, and a guard page follows.
char* first_page(const char* start, std::size_t bytes) {
  return const_cast<char*>(start) + bytes - whole_pages(bytes);
}

void protect(int access) {
  for (const auto& [start, bytes] : device_memory())
    mprotect(first_page(start, bytes), whole_pages(bytes), access);
}

}  // namespace

bool on_device(const void* start, std::size_t bytes) {
  return within(device_memory(), start, bytes);
}

void with_device_access(const std::function<void()>& work) {
  static int depth = 0;
  if (depth++ == 0) protect(PROT_READ | PROT_WRITE);
  work();
  if (--depth == 0) protect(PROT_NONE);
}

}  // namespace mrts::emulator

using namespace mrts::emulator;

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  if (fails_in_context(__func__)) return failure();
  *total = state().memory;
  *free = state().memory - bytes_in_use();
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, size_t bytes) {
  if (fails_in_context(__func__) || bytes > state().memory - bytes_in_use())
    return failure(cudaErrorMemoryAllocation);
  auto* pages = static_cast<char*>(mmap(nullptr, whole_pages(bytes) + page_size(), PROT_NONE,
                                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
  char* start = pages + whole_pages(bytes) - bytes;
  device_memory()[start] = bytes;
  mprotect(pages, whole_pages(bytes), PROT_READ | PROT_WRITE);
  std::memset(start, 0xFF, bytes);  // All ones is a NaN.
  mprotect(pages, whole_pages(bytes), PROT_NONE);
  ++state().live_objects;
  *memory = start;
  return cudaSuccess;
}

cudaError_t cudaFree(void* memory) {
  drain_all();
  const auto found = device_memory().find(static_cast<char*>(memory));
  demand(found != device_memory().end(),
         "cudaFree of what cudaMalloc did not return on this device");
  munmap(first_page(found->first, found->second), whole_pages(found->second) + page_size());
  device_memory().erase(found);
  --state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaHostAlloc(void** memory, size_t bytes, unsigned /*flags*/) {
  if (fails_in_context(__func__)) return failure(cudaErrorMemoryAllocation);
  *memory = std::memset(new char[bytes], 0xFF, bytes);
  pinned_memory[static_cast<char*>(*memory)] = bytes;
  ++state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* memory) {
  demand(pinned_memory.erase(static_cast<char*>(memory)) == 1, "cudaFreeHost of unpinned memory");
  delete[] static_cast<char*>(memory);
  --state().live_objects;
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* to, int value, size_t bytes, cudaStream_t stream) {
  if (fails_in_context(__func__)) return failure();
  demand(on_device(to, bytes), "a memset of the wrong memory");
  enqueue(stream, [=] { std::memset(to, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaFuncSetAttribute(const void*, cudaFuncAttribute, int) {
  return failure(cudaErrorNotSupported);
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (fails_in_context(__func__)) return failure();
  const bool up = kind == cudaMemcpyHostToDevice;
  const bool down = kind == cudaMemcpyDeviceToHost;
  demand(up ? !on_device(from, 1) : on_device(from, bytes), "a copy from the wrong memory");
  demand(down ? !on_device(to, 1) : on_device(to, bytes), "a copy to the wrong memory");
  if (up) state().bytes_up += bytes;
  if (down) state().bytes_down += bytes;

  // As in CUDA, only copies with pinned memory are asynchronous for the host.
  if (up && !within(pinned_memory, from, bytes)) {
    const auto* first = static_cast<const char*>(from);
    enqueue(stream, [to, staged = std::vector<char>(first, first + bytes)] {
      std::memcpy(to, staged.data(), staged.size());
    });
    return cudaSuccess;
  }
  enqueue(stream, [=] { std::memcpy(to, from, bytes); });
  if (down && !within(pinned_memory, to, bytes)) drain(stream);
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
