// The entry points by which nvcc's objects announce their kernels to the runtime, and launch them.

#include "registry.hpp"

#include <cstdlib>
#include <fstream>
#include <map>
#include <optional>

#include "fat_binary.hpp"
#include "kernel.hpp"

namespace mrts::ptx {
namespace {

// A test launches few of them, so each is read when it is first needed.
struct Registry {
  struct Entry {
    LinkedKernel source;
    std::optional<Kernel> kernel;
  };

  Kernel& kernel_for(const void* stub) {
    auto& [source, kernel] = entries.at(stub);
    if (kernel) return *kernel;
    if (modules.count(source.fat_binary) == 0) {
      std::string text = extract_ptx(source.fat_binary);
      if (edit != nullptr) edit(text);
      modules[source.fat_binary] = parse(text);
    }
    if (const char* path = std::getenv("MRTS_PTX_LAUNCHES"); path != nullptr && edit == nullptr)
      std::ofstream(path, std::ios::app) << source.symbol + "\n";
    return kernel.emplace(modules.at(source.fat_binary), source.symbol);
  }

  std::map<const void*, Entry> entries;   // By the host's stub.
  std::map<const void*, Module> modules;  // By fat binary.
  void (*edit)(std::string&) = nullptr;
};

Registry& registry() {
  return emulator::immortal<Registry>();
}

struct Configuration {
  dim3 grid;
  dim3 block;
  std::size_t shared_bytes = 0;
  cudaStream_t stream = nullptr;
};
thread_local Configuration pending;

}  // namespace

std::vector<LinkedKernel> linked_kernels() {
  std::vector<LinkedKernel> kernels;
  for (const auto& [stub, entry] : registry().entries) kernels.push_back(entry.source);
  return kernels;
}

void edit_before_reading(void (*edit)(std::string& text)) {
  emulator::demand(registry().modules.empty(), "the PTX has been read already");
  registry().edit = edit;
}

// NOLINTBEGIN(clang-diagnostic-reserved-*,readability-identifier-naming): the names are CUDA's.
extern "C" {

void** __cudaRegisterFatBinary(void* wrapper) {
  return static_cast<void**>(wrapper);
}
void __cudaRegisterFatBinaryEnd(void** /*handle*/) {}
void __cudaUnregisterFatBinary(void** /*handle*/) {}

// A module's variables keep the values that its PTX gives them.
void __cudaRegisterVar(void**, char*, char*, const char*, int, std::size_t, int, int) {}

void __cudaRegisterFunction(void** handle, const char* stub, char*, const char* symbol, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  registry().entries[stub].source = {symbol, handle};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes,
                                     cudaStream_t stream) {
  pending = {grid, block, shared_bytes, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes,
                                       void* stream) {
  *grid = pending.grid;
  *block = pending.block;
  *shared_bytes = pending.shared_bytes;
  *static_cast<cudaStream_t*>(stream) = pending.stream;
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* stub) {
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(stub));
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(cudaKernel_t stub, dim3 grid, dim3 block, void** arguments,
                               std::size_t shared_bytes, cudaStream_t stream) {
  const emulator::Lock lock;
  emulator::demand(grid.y * grid.z * block.y * block.z == 1, "a launch in several dimensions");
  return registry().kernel_for(stub).launch(stub, {grid.x, block.x, shared_bytes}, arguments,
                                            stream);
}
}
// NOLINTEND(clang-diagnostic-reserved-*,readability-identifier-naming)

}  // namespace mrts::ptx
