#include "cuda/gpu_backend.hpp"

#include "core/checks.hpp"

namespace mrts::cuda {
namespace {

class GpuBackend final : public Backend {
 public:
  GpuBackend(std::unique_ptr<Gpu> gpu, const Job& job) : gpu_(std::move(gpu)), job_(job) {}

  [[nodiscard]] Device device() const override { return Device::cuda; }

  DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count) override {
    const Index m = knots.rows();
    job_.require_memory(2 * bytes_of(m, count),
                        fmt::format("{} eigenvectors on {} knots", count, m),
                        "ask for fewer functions or fewer knots");
    DenseSolution solution{{std::vector<double>(count), Matrix(m, count)}, Matrix(m, u.cols())};
    gpu_->solve_dense(radial, knots, u,
                      MutableMatrixView::column_major(solution.pairs.values.data(), count, 1),
                      solution.pairs.vectors, solution.phi_u);
    return solution;
  }

  std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) override {
    return gpu_->exact_operator(radial, knots);
  }

  std::unique_ptr<Operator> fast_operator(Radial /*radial*/, MatrixView /*knots*/, Index /*count*/,
                                          double /*tolerance*/) override {
    throw InvalidInput(
        "the hierarchical solver runs on the CPU only; choose another solver or device");
  }

  std::unique_ptr<Evaluator> evaluator(const Spline& spline, MatrixView points) override {
    require(job_.context().summation != Summation::hierarchical,
            "hierarchical summation runs on the CPU only; choose another summation or device");
    return gpu_->evaluator(spline, points.rows());
  }

 private:
  std::unique_ptr<Gpu> gpu_;
  const Job& job_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(std::unique_ptr<Gpu> gpu, const Job& job) {
  return std::make_unique<GpuBackend>(std::move(gpu), job);
}

}  // namespace mrts::cuda
