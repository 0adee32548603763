#pragma once

#include <array>

#include "model/plan_impl.hpp"
#include "model/plan_recording.hpp"

namespace mrts {

/// The stored operator of a plan of one process, in the memory of one GPU.
class PlanOnGpu {
 public:
  /// Sends what the means and their transpose need. `plan` must outlive this object.
  /// @throws DeviceError if the GPU is not usable, or OutOfMemory if the operator does not fit.
  PlanOnGpu(Plan::Impl& plan, const GpuOptions& options);

  [[nodiscard]] int device() const { return recording_.replay().device(); }

  /// Queues a product. The first for slopes, which the plan must have, sends their weights.
  template <class Number>
  void multiply(PlanProduct product, GpuView<const Number> values, GpuView<Number> out,
                void* stream) {
    recording_.replay().run(steps_of(product), values, out, stream);
  }

 private:
  const Recording::Steps& steps_of(PlanProduct product);

  Plan::Impl& plan_;
  Recording recording_;
  std::array<Recording::Steps, 3> steps_;  // Of each product. Empty until it is recorded.
};

}  // namespace mrts
