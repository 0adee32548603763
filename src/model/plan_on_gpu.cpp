#include "model/plan_on_gpu.hpp"

#include "cuda/module.hpp"

namespace mrts {

PlanOnGpu::PlanOnGpu(Plan::Impl& plan, const GpuOptions& options)
    : plan_(plan), recording_(cuda::load_module().open_replay(options)) {
  steps_of(PlanProduct::means);
  steps_of(PlanProduct::transposed);
}

const Recording::Steps& PlanOnGpu::steps_of(PlanProduct product) {
  Recording::Steps& steps = steps_.at(static_cast<std::size_t>(product));
  if (!steps.empty()) return steps;
  const auto read = [&](Routes& routes, Way way, MutableMatrixView bundle) {
    recording_.read(routes, way, bundle);
  };
  const auto write = [&](Routes& routes, Way way, MatrixView bundle, Index column) {
    recording_.write(routes, way, bundle, plan_.rows_of_result(product), column);
  };
  return steps = recording_.record([&] { plan_.multiply(product, recording_, read, write); });
}

}  // namespace mrts
