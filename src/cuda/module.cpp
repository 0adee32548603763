#include "cuda/module.hpp"

#include "cuda/array_access.hpp"
#include "cuda/dense.hpp"
#include "cuda/device_equations.hpp"
#include "cuda/device_replay.hpp"
#include "cuda/device_sums.hpp"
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

  ResidentStages& stages() override { return *stages_; }

  std::unique_ptr<DeviceEquations> equations(const EquationRows& rows,
                                             const Functions& functions) override {
    return make_equations(gpu_, rows, functions);
  }

  void sum_pairs(const CloudPairs& pairs, MatrixView fields, MutableMatrixView out) override {
    cuda::sum_pairs(gpu_, pairs, fields, out);
  }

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
