#include "launches.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace mrts::emulator {
namespace {

constexpr std::size_t kSharedBytesUnasked = 48 << 10;

// By context and kernel.
struct SharedBytesAsked : std::map<std::pair<unsigned long long, const void*>, std::size_t> {};

std::size_t most_shared_bytes() {
  return state().devices.at(current_device()).most_shared_bytes;
}

cudaError_t begin_launch(const char* name) {
  state().is_spoilt = fails_in_context(name);
  if (state().is_spoilt) return failure();
  const bool has_image =
      state().devices.at(current_device()).capability >= state().oldest_kernel_image;
  return has_image ? cudaSuccess : failure(cudaErrorNoKernelImageForDevice);
}

}  // namespace

cudaError_t queue_grid(const char* name, const void* kernel, Shape shape, cudaStream_t stream,
                       std::unique_ptr<Body> body, std::size_t static_shared_bytes) {
  const Lock lock;
  if (shape.blocks == 0 || shape.blocks >> 31U != 0 || shape.threads == 0 ||
      shape.threads > kMostThreads) {
    fail(std::string(name) + ": an invalid launch configuration");
  }
  if (const cudaError_t status = begin_launch(name); status != cudaSuccess) return status;
  const auto& asked = immortal<SharedBytesAsked>();
  const auto found = asked.find({context_id(current_device()), kernel});
  const std::size_t allowed =
      found == asked.end() ? kSharedBytesUnasked : found->second + static_shared_bytes;
  // The attribute is set to an amount that must fit beside the static memory, used or not.
  const std::size_t needed = shape.shared_bytes + static_shared_bytes;
  const bool attribute_fits =
      found == asked.end() || static_shared_bytes == 0 || allowed <= most_shared_bytes();
  if (needed > std::min(allowed, most_shared_bytes()) || !attribute_fits)
    return failure(cudaErrorInvalidValue);

  count_launch(name, shape.blocks, shape.threads);
  enqueue(stream, [name = std::string(name), shape, body = std::shared_ptr(std::move(body))] {
    run_grid(name.c_str(), shape, *body);
  });
  return cudaSuccess;
}

void queue_algorithm(const char* name, cudaStream_t stream, std::initializer_list<Extent> arrays,
                     std::function<void()> work) {
  const Lock lock;
  if (begin_launch(name) != cudaSuccess) return;
  for (const Extent& array : arrays) {
    if (!on_device(array.start, array.bytes))
      fail(std::string(name) + ": an array that is too short, or not on the device");
  }
  count_launch(name);
  enqueue(stream, std::move(work));
}

}  // namespace mrts::emulator

using namespace mrts::emulator;

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute attribute, int value) {
  const Lock lock;
  if (fails_in_context(__func__)) return failure();
  demand(attribute == cudaFuncAttributeMaxDynamicSharedMemorySize, "an unsupported attribute");
  if (value < 0 || static_cast<std::size_t>(value) > most_shared_bytes())
    return failure(cudaErrorInvalidValue);
  immortal<SharedBytesAsked>()[{context_id(current_device()), kernel}] = value;
  return cudaSuccess;
}

// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
