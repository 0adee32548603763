#pragma once

#include <vector>

#include "cuda/resources.hpp"
#include "mrts/matrix.hpp"

namespace mrts::cuda {

/// Plain data in device memory, from the pool.
template <class Entry>
class DeviceArray {
 public:
  DeviceArray() = default;
  /// The entries are undefined.
  DeviceArray(Resources& gpu, Index size)
      : memory_(gpu.allocate(size * sizeof(Entry))), size_(size) {}
  /// Copies of the host's.
  DeviceArray(Resources& gpu, const Entry* host, Index size) : DeviceArray(gpu, size) {
    gpu.send(data(), host, bytes());
  }
  DeviceArray(Resources& gpu, const std::vector<Entry>& host)
      : DeviceArray(gpu, host.data(), static_cast<Index>(host.size())) {}

  static DeviceArray zeros(Resources& gpu, Index size) {
    DeviceArray array(gpu, size);
    gpu.set_bytes(array.data(), 0, array.bytes());
    return array;
  }

  [[nodiscard]] Entry* data() const { return static_cast<Entry*>(memory_.get()); }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(Entry); }

 private:
  Resources::Memory memory_;
  Index size_ = 0;
};

/// These wait for the stream.
template <class Entry>
std::vector<Entry> fetch(Resources& gpu, const Entry* entries, Index count) {
  std::vector<Entry> host(count);
  gpu.receive(host.data(), entries, count * sizeof(Entry));
  return host;
}

template <class Entry>
Entry fetch(Resources& gpu, const Entry* entry) {
  return fetch(gpu, entry, 1).front();
}

}  // namespace mrts::cuda
