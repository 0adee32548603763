#include "cuda/module.hpp"

#include "cuda/array_access.hpp"
#include "cuda/dense.hpp"
#include "cuda/device_replay.hpp"
#include "cuda/evaluator.hpp"
#include "cuda/kernels.hpp"
#include "cuda/radial_product.hpp"
#include "cuda/stages.hpp"
#include "cuda/vecchia.hpp"

namespace mrts::cuda {
namespace {

class CudaGpu final : public Gpu {
 public:
  // A card that cannot run our kernels, or cuBLAS, shows that before it is given any work.
  explicit CudaGpu(const GpuOptions& options) : gpu_(options) {
    if (!gpu_.session().has_run_kernels) try_kernel(gpu_);
    gpu_.session().has_run_kernels = true;
    gpu_.blas();
  }

  void assemble(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) override {
    const DeviceMatrix row_points(gpu_, rows);
    const DeviceMatrix col_points(gpu_, cols);
    const DeviceMatrix phi(gpu_, out.rows(), out.cols());
    fill_radial(gpu_, radial, row_points, col_points, phi);
    download(gpu_, phi, out);
  }

  void project(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView out) override {
    const DeviceMatrix a(gpu_, out.rows(), out.cols());
    form_projected(gpu_, radial, knots, u, a);
    download(gpu_, a, out);
  }

  void solve_dense(Radial radial, MatrixView knots, MatrixView u, MutableMatrixView values,
                   MutableMatrixView vectors, MutableMatrixView phi_u) override {
    cuda::solve_dense(gpu_, radial, knots, u, values, vectors, phi_u);
  }

  std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) override {
    return make_operator(gpu_, radial, knots);
  }

  std::unique_ptr<Evaluator> evaluator(const Spline& spline) override {
    return make_evaluator(gpu_, spline);
  }

  [[nodiscard]] double available() const override { return gpu_.available(); }
  [[nodiscard]] double bytes_for(const VecchiaTerms& terms) const override {
    return cuda::bytes_for(terms);
  }

  std::unique_ptr<DeviceTerms> upload(const std::vector<const VecchiaTerms*>& groups) override {
    return cuda::upload(gpu_, groups);
  }

  std::unique_ptr<DeviceTerms> make_terms(const SampledTerms& sample, double room) override {
    return cuda::make_terms(gpu_, sample, room);
  }

  void keep_copies_in(UnchangingMemory& memory) override { gpu_.keep_copies_in(memory); }

  ResidentStages& stages() override { return *stages_; }

 private:
  Resources gpu_;
  std::unique_ptr<ResidentStages> stages_ = make_stages(gpu_);
};

std::unique_ptr<Gpu> open_gpu(const GpuOptions& options) {
  return std::make_unique<CudaGpu>(options);
}

constexpr Module kModule = {MRTS_VERSION, count_devices, describe_with_readiness,
                            open_gpu,     array_access,  release_sessions,
                            open_replay};

}  // namespace
}  // namespace mrts::cuda

const mrts::cuda::Module* mrts_cuda_module() {
  return &mrts::cuda::kModule;
}
