#include "backend/selection.hpp"

#include "cpu/cpu_backend.hpp"
#include "cuda/gpu_backend.hpp"
#include "mrts/build_info.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// About a second on a few cores: an estimate of what starting CUDA and its libraries costs.
constexpr double kLeastFlopsForGpu = 2e11;
// A cautious guess at how much faster a GPU does the same operations in double precision.
constexpr double kGpuAdvantage = 5;

SelectedBackend open_gpu(const Job& job, const std::string& why) {
  std::unique_ptr<cuda::Gpu> gpu = cuda::load_module().open(job.context().gpu);
  std::string reason = gpu->name() + ", " + why;
  return {cuda::make_backend(std::move(gpu), job), std::move(reason)};
}

}  // namespace

SelectedBackend select_backend(const Job& job, Cost cost) {
  switch (job.context().device) {
    case Device::cpu: return {cpu::make_backend(job), "as requested"};
    case Device::cuda: return open_gpu(job, "as requested");
    case Device::automatic: break;
  }
  if (cost.cpu < kLeastFlopsForGpu)
    return {cpu::make_backend(job), "the job is too small to repay starting a GPU"};
  if (cost.gpu > kGpuAdvantage * cost.cpu)
    return {cpu::make_backend(job), "its hierarchical method does far less work"};
  try {
    return open_gpu(job, "since the job is large");
  } catch (const Error& error) {
    return {cpu::make_backend(job), error.what()};
  }
}

int gpu_count() {
  try {
    return cuda::load_module().count_devices();
  } catch (const DeviceError&) {
    return 0;
  }
}

std::string describe_gpu() {
  try {
    return cuda::load_module().open({})->name();
  } catch (const Error& error) {
    return std::string("none: ") + error.what();
  }
}

}  // namespace mrts
