#pragma once

/// Takes the place of src/cuda/thrust.cuh. As with Thrust's own policy for a stream, an algorithm
/// takes its temporaries from the pool at once, and runs when the stream does. One that is not
/// listed here does not compile, or faults on device memory.

#include <thrust/execution_policy.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "cuda/resources.hpp"
#include "launches.hpp"

namespace mrts::emulator {

struct StreamPolicy : thrust::execution_policy<StreamPolicy> {
  StreamPolicy(const char* algorithm, cuda::Resources& resources)
      : name(algorithm), gpu(resources) {}

  /// CUB keeps histograms or the sums of tiles, and a sort also a copy of all that it sorts.
  void queue(std::initializer_list<Extent> arrays, bool copies, std::function<void()> work) const {
    constexpr std::size_t kLeastBytes = 1024;
    constexpr std::size_t kBytesOfDataPerByte = 32;
    std::size_t bytes = 0;
    for (const Extent& array : arrays) bytes += array.bytes;
    const auto temporaries =
        gpu.allocate(kLeastBytes + bytes / kBytesOfDataPerByte + (copies ? bytes : 0));
    queue_algorithm(name, gpu.stream(), arrays, std::move(work));
  }

  const char* name;
  cuda::Resources& gpu;
};

template <class T>
Extent extent_of(const T* first, std::ptrdiff_t count) {
  return {reinterpret_cast<const char*>(first), count * sizeof(T)};
}

// Thrust finds these by their first argument. Its own sequential forms cast a null pointer, at
// which UndefinedBehaviorSanitizer stops.

template <class Key, class Order = std::less<>>
void stable_sort(StreamPolicy& policy, Key* first, Key* last, Order order = {}) {
  policy.queue({extent_of(first, last - first)}, true,
               [=] { std::stable_sort(first, last, order); });
}

template <class Key, class Value, class Order = std::less<>>
void stable_sort_by_key(StreamPolicy& policy, Key* first, Key* last, Value* values,
                        Order order = {}) {
  policy.queue({extent_of(first, last - first), extent_of(values, last - first)}, true, [=] {
    std::vector<std::pair<Key, Value>> pairs(last - first);
    for (std::size_t i = 0; i < pairs.size(); ++i) pairs[i] = {first[i], values[i]};
    std::stable_sort(pairs.begin(), pairs.end(),
                     [&](const auto& a, const auto& b) { return order(a.first, b.first); });
    for (std::size_t i = 0; i < pairs.size(); ++i) std::tie(first[i], values[i]) = pairs[i];
  });
}

template <class In, class Out, class Sum = std::remove_const_t<In>, class Operator = std::plus<>>
Out* exclusive_scan(StreamPolicy& policy, In* first, In* last, Out* out, Sum start = {},
                    Operator add = {}) {
  policy.queue({extent_of(first, last - first), extent_of(out, last - first)}, false,
               [=] { std::exclusive_scan(first, last, out, start, add); });
  return out + (last - first);
}

template <class In, class Out, class Operator = std::plus<>>
Out* inclusive_scan(StreamPolicy& policy, In* first, In* last, Out* out, Operator add = {}) {
  policy.queue({extent_of(first, last - first), extent_of(out, last - first)}, false,
               [=] { std::inclusive_scan(first, last, out, add); });
  return out + (last - first);
}

}  // namespace mrts::emulator

namespace mrts::cuda {

template <class Algorithm>
cudaError_t start_thrust(const char* name, Resources& gpu, const Algorithm& algorithm) {
  algorithm(emulator::StreamPolicy(name, gpu));
  return cudaGetLastError();
}

}  // namespace mrts::cuda
