#pragma once

#include <optional>

#include "cuda/resources.hpp"
#include "system/function_ref.hpp"

namespace mrts::cuda {

/// Resources that outlive a call. Their device is current only while they work. That work shares
/// memory, so each piece waits for the last one, on the device, whatever their streams.
class LastingResources {
 public:
  /// It never uses the stream of the `options`, which may end before it does.
  /// @throws DeviceError if the device is missing, or cannot run our kernels.
  explicit LastingResources(const GpuOptions& options);

  [[nodiscard]] int device() const { return options_.index; }

  /// For work that takes memory or gives it back, which goes on a stream of this object's.
  void prepare(FunctionRef<void(Resources&)> work) { run(own_stream_, work); }
  /// For work that only queues kernels. What goes into a graph is not ordered with the rest.
  void run(cudaStream_t stream, FunctionRef<void(Resources&)> work);
  /// Waits for all the work, and makes the device current for as long as this object lives. The
  /// owner calls it before any of the memory goes. It fails if the context has gone, as after
  /// cudaDeviceReset, and then neither this object nor its memory may be destroyed.
  [[nodiscard]] bool close() noexcept;

 private:
  GpuOptions options_;
  std::optional<DeviceScope> scope_;  // While the members below are made, and while they go.
  Resources gpu_;
  ContextId context_;
  cudaStream_t own_stream_;
  Event latest_;  // The end of the work so far.
};

}  // namespace mrts::cuda
