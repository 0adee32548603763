#pragma once

/// The part of the module's boundary that concerns the caller's own device arrays.

#include <memory>

#include "backend/spline.hpp"
#include "mrts/context.hpp"
#include "mrts/gpu.hpp"

namespace mrts {

/// The rows and columns of a GpuInput or a GpuOutput.
template <class... Views>
std::pair<Index, Index> shape_of(const std::variant<Views...>& array) {
  return std::visit([](auto view) { return std::pair(view.rows(), view.cols()); }, array);
}

template <class... Views>
bool is_empty(const std::variant<Views...>& array) {
  return std::visit([](auto view) { return view.empty(); }, array);
}

}  // namespace mrts

namespace mrts::cuda {

/// Device memory that is given away, and so is not from a pool.
class GivenMemory {
 public:
  virtual ~GivenMemory() = default;
  [[nodiscard]] virtual void* data() const = 0;
  /// Notes that what `stream` has queued so far writes to it.
  virtual void note_writing(void* stream) = 0;
  /// Makes what `stream` queues from now on wait for that.
  virtual void await_writing(void* stream) const = 0;
};

/// The arrays have been checked, and are not empty. Each function queues its work on the stream of
/// the options, and waits for it. Those that write return whether all that they wrote is finite.
struct ArrayAccess {
  void (*fetch)(const GpuOptions& options, const GpuInput& from, MutableMatrixView to);
  bool (*deliver)(const GpuOptions& options, MatrixView from, const GpuOutput& to);
  bool (*evaluate)(const GpuOptions& options, const Spline& spline, const GpuInput& points,
                   const GpuOutput& values);
  std::unique_ptr<GivenMemory> (*allocate)(const GpuOptions& options, std::size_t bytes);
};

/// Within the module.
const ArrayAccess& array_access();

}  // namespace mrts::cuda
