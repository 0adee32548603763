#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/blas_scope.hpp"
#include "core/guest.hpp"
#include "core/unchanging.hpp"
#include "mrts/context.hpp"

namespace mrts {

/// More threads than this is a mistake, and OpenMP ends the process if it cannot start them.
constexpr int kMostThreads = 4096;

/// Bytes in a rows × cols matrix. A double, so that no request can overflow it.
constexpr double bytes_of(Index rows, Index cols) {
  return static_cast<double>(rows) * static_cast<double>(cols) * sizeof(double);
}

/// "1.5 GiB".
std::string format_bytes(double bytes);

class JobGpu;

/// One public call in progress: applies its Context for as long as it lives.
class Job {
 public:
  /// `context` must outlive the job.
  explicit Job(const Context& context);
  Job(Context&&) = delete;
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  [[nodiscard]] const Context& context() const { return context_; }

  [[nodiscard]] bool fits(double bytes) const;
  /// Throws OutOfMemory, with the size needed and `remedy`, unless `bytes` fit in the limit.
  void require_memory(double bytes, std::string_view what, std::string_view remedy) const;
  /// How many of `rows` rows, each of `row_bytes`, to work on at a time.
  [[nodiscard]] Index block_rows(Index rows, double row_bytes) const;

  /// Tells the caller how far `stage` is; throws Cancelled if the caller says stop.
  void report(std::string_view stage, Index done, Index total) const;

  /// The main work of this phase was the CPU's, though a GPU may have helped.
  void credit_phase_to_cpu() const { recent_device = Device::cpu; }

  /// The GPU that the job has considered, which devices/selection.cpp keeps here.
  mutable std::shared_ptr<JobGpu> gpu;
  /// What that GPU may keep. It is declared later, so that its copies go before the GPU does.
  mutable UnchangingMemory unchanging;
  /// `cuda` if that GPU has worked, and not failed, since a PhaseTimer last looked.
  mutable Device recent_device = Device::cpu;

 private:
  [[nodiscard]] double memory_limit() const;

  const Context& context_;
  Visit visit_;
  BlasScope blas_;
};

/// Notes how long consecutive phases of a call take, and where they run.
class PhaseTimer {
 public:
  explicit PhaseTimer(const Job& job) : job_(job) { job.recent_device = Device::cpu; }

  /// Ends the phase that began with the previous call, or with the timer.
  void finish(std::string name);
  [[nodiscard]] const std::vector<Phase>& phases() const { return phases_; }
  [[nodiscard]] const std::map<std::string, Device>& devices() const { return devices_; }

 private:
  const Job& job_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::vector<Phase> phases_;
  std::map<std::string, Device> devices_;
};

}  // namespace mrts
