#include "cuda/job_gpu.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "system/gpu_driver.hpp"

namespace mrts {
namespace {

// Operations a second of one thread in a large matrix product, from the `stages` benchmark.
constexpr double kThreadRate = 2e10;
// A cautious guess at the share of its peak that a card reaches on ours.
constexpr double kShareOfPeak = 0.5;

double cpu_rate() {
  return kThreadRate * static_cast<double>(thread_count());
}

// Estimates of what a call pays for a GPU, whatever its work: for creating a context; for loading
// the module and starting cuBLAS; and for some dozens of launches and waits.
double overhead_seconds(cuda::Readiness readiness) {
  switch (readiness) {
    case cuda::Readiness::warm: return 0.002;
    case cuda::Readiness::has_context: return 0.2;
    case cuda::Readiness::cold: break;
  }
  return 0.5;
}

// The best that it can be, from what is known without loading anything.
cuda::Readiness best_readiness() {
  if (cuda::loaded_module() != nullptr) return cuda::Readiness::warm;
  return loaded_gpu_driver() != nullptr ? cuda::Readiness::has_context : cuda::Readiness::cold;
}

}  // namespace

JobGpu& JobGpu::of(const Job& job) {
  if (!job.gpu) job.gpu = std::make_shared<JobGpu>(job);
  return *job.gpu;
}

// Before the card is known, the most that any could save.
double JobGpu::seconds_saved(const Cost& task) const {
  if (task.gpu == kInfinity) return 0;
  return std::max(0.0,
                  task.cpu / cpu_rate() - (card_ ? task.gpu / (kShareOfPeak * card_->rate) : 0));
}

std::optional<std::string> JobGpu::open_for(const std::vector<Cost>& tasks) {
  if (has_failed()) return failure_;
  const auto repays = [&] {
    double seconds = 0;
    for (const Cost& task : tasks) seconds += seconds_saved(task);
    return is_required() || seconds > overhead_seconds(card_ ? card_->readiness : best_readiness());
  };
  try {
    if (!card_ && repays()) card_ = cuda::load_module().describe(job_.context().gpu);
    if (!gpu_ && repays()) {
      gpu_ = cuda::load_module().open(job_.context().gpu);
      gpu_->keep_copies_in(job_.unchanging);
    }
  } catch (const Error& error) {
    if (is_required()) throw;
    return failure_ = error.what();
  }
  if (gpu_) return {};
  if (!card_) return "the job is too small to repay starting a GPU";
  return fmt::format(
      "{}, with {:.3g} TFLOP/s in double precision, would not finish before {} CPU thread{}",
      name(), card_->rate / 1e12, thread_count(), thread_count() == 1 ? "" : "s");
}

bool JobGpu::takes(const Cost& task) const {
  return is_required() || seconds_saved(task) > 0;
}

bool JobGpu::attempt(const std::function<void(cuda::Gpu&)>& work) {
  if (has_failed()) return false;
  const auto give_up = [&](const Error& error) {
    failure_ = fmt::format("{} was given up: {}", name(), error.what());
    job_.recent_device = Device::cpu;
    job_.report("going on with the CPU, since " + failure_, 0, 1);
    return false;
  };
  try {
    work(*gpu_);
  } catch (const DeviceError& error) {
    if (is_required()) throw;
    return give_up(error);
  } catch (const OutOfMemory& error) {
    if (is_required()) throw;
    return give_up(error);
  }
  if (!has_failed()) job_.recent_device = Device::cuda;
  return true;
}

bool JobGpu::attempt_stage(const std::function<void(ResidentStages&)>& work) {
  const Device before = job_.recent_device;
  bool fits = true;
  const bool is_done = attempt([&](cuda::Gpu& gpu) {
    try {
      work(gpu.stages());
    } catch (const OutOfMemory& error) {
      fits = false;
      shortage_ = error.what();
    }
  });
  if (fits) return is_done;
  job_.recent_device = before;
  job_.report("leaving a stage to the CPU, since " + shortage_, 0, 1);
  return false;
}

std::string JobGpu::reason() const {
  if (has_failed()) return failure_;
  return name() + (is_required() ? ", as requested" : ", since the job is large") +
         (shortage_.empty() ? "" : "; some stages were left to the CPU, since " + shortage_);
}

}  // namespace mrts
