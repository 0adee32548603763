#pragma once

/// How a job's rows go up to a GPU only once, for all its stages. Their owner promises that they
/// will not change, and the GPU then keeps what it is sent of them.

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

struct HostRange {
  HostRange(const Matrix& matrix) : HostRange(matrix.data(), matrix.size()) {}
  HostRange(const std::vector<Index>& rows) : HostRange(rows.data(), rows.size()) {}
  /// Empty unless its columns follow each other without gaps.
  HostRange(MatrixView view)
      : HostRange(view.data(), view.row_stride() == 1 && view.col_stride() == view.rows()
                                   ? view.rows() * view.cols()
                                   : 0) {}

  const char* data;
  std::size_t bytes;

 private:
  template <class Entry>
  HostRange(const Entry* entries, std::size_t count)
      : data(reinterpret_cast<const char*>(entries)), bytes(count * sizeof(Entry)) {}
};

/// The host memory that a job has been promised will not change.
class UnchangingMemory {
 public:
  struct Range {
    HostRange host;
    std::shared_ptr<void> on_device = {};  ///< Its copy, once a GPU has one.
  };

  /// It holds while this lives. It moves with the memory's owner; a copy of that has no promise.
  class Promise {
   public:
    Promise() = default;
    Promise(const Promise& /*other*/) {}
    Promise(Promise&&) = default;
    Promise& operator=(Promise other) noexcept {
      ranges_.swap(other.ranges_);
      return *this;
    }

   private:
    friend UnchangingMemory;
    std::vector<std::shared_ptr<Range>> ranges_;
  };

  UnchangingMemory() = default;
  UnchangingMemory(const UnchangingMemory&) = delete;
  UnchangingMemory& operator=(const UnchangingMemory&) = delete;
  /// The copies go now, even if a promise lives on.
  ~UnchangingMemory() { drop_copies(); }

  void drop_copies() {
    const std::scoped_lock lock(mutex_);
    for (const auto& entry : ranges_) {
      if (const std::shared_ptr<Range> range = entry.second.lock()) range->on_device.reset();
    }
  }

  /// Of ranges that overlap without being the same, some may not be kept.
  [[nodiscard]] Promise promise(const std::vector<HostRange>& ranges);

  /// The range that has all these bytes, if there is one.
  [[nodiscard]] std::shared_ptr<Range> around(const void* data, std::size_t bytes) {
    const std::scoped_lock lock(mutex_);
    const auto* first = static_cast<const char*>(data);
    for (auto next = ranges_.upper_bound(first); next != ranges_.begin();) {
      if (const std::shared_ptr<Range> range = std::prev(next)->second.lock())
        return std::less_equal<>()(first + bytes, range->host.data + range->host.bytes) ? range
                                                                                        : nullptr;
      ranges_.erase(std::prev(next));
    }
    return nullptr;
  }

 private:
  std::mutex mutex_;
  std::map<const char*, std::weak_ptr<Range>> ranges_;
};

}  // namespace mrts
