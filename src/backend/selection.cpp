#include "backend/selection.hpp"

#include "cpu/cpu_backend.hpp"
#include "mrts/error.hpp"

namespace mrts {

SelectedBackend select_backend(const Job& job, double /*flops*/) {
  if (job.context().device == Device::cuda) throw DeviceError(describe_gpu());
  return {cpu::make_backend(job),
          job.context().device == Device::cpu ? "requested" : describe_gpu()};
}

std::string describe_gpu() {
  return "this build of mrts has no CUDA support";
}

}  // namespace mrts
