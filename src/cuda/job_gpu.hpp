#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "backend/costs.hpp"
#include "cuda/module.hpp"

namespace mrts {

/// The one GPU of a job. It is opened when enough work repays that, and stays open to the job's
/// end. Under Device::automatic its first failure gives the rest of the job to the CPU.
class JobGpu {
 public:
  /// That of `job`, which owns it.
  static JobGpu& of(const Job& job);
  explicit JobGpu(const Job& job) : job_(job) {}

  /// Opens the GPU if the context insists, or if it would save time on those of the `tasks` that it
  /// does faster. Returns why it is not open, if it is not.
  /// @throws DeviceError if the context insists on a GPU and none is usable.
  std::optional<std::string> open_for(const std::vector<Cost>& tasks);
  /// Whether the open GPU is to do this task.
  [[nodiscard]] bool takes(const Cost& task) const;

  /// Runs `work` unless the GPU has failed. Returns whether it got through; if not, the CPU is to
  /// do it. Throws what `work` does if the context insists on the GPU.
  bool attempt(const std::function<void(cuda::Gpu&)>& work);
  /// The same for a stage that keeps all its rows on the device. If they do not fit, the CPU is to
  /// do that stage alone, even if the context insists.
  bool attempt_stage(const std::function<void(ResidentStages&)>& work);
  [[nodiscard]] bool has_failed() const { return !failure_.empty(); }
  /// The card and why it was chosen, or why it has failed.
  [[nodiscard]] std::string reason() const;
  [[nodiscard]] const std::string& name() const { return card_->name; }

  /// For work that cannot move to the CPU by itself, and so runs inside attempt().
  cuda::Gpu& get() { return *gpu_; }

 private:
  [[nodiscard]] bool is_required() const { return job_.context().device == Device::cuda; }
  [[nodiscard]] double seconds_saved(const Cost& task) const;

  const Job& job_;
  std::optional<cuda::Card> card_;
  std::unique_ptr<cuda::Gpu> gpu_;
  std::string failure_;
  std::string shortage_;  // Of the last stage that did not fit.
};

}  // namespace mrts
