#include "cuda/gpu_backend.hpp"

#include "core/checks.hpp"
#include "core/views.hpp"
#include "cpu/cpu_backend.hpp"
#include "cuda/gpu_source.hpp"
#include "cuda/job_gpu.hpp"

namespace mrts::cuda {
namespace {

// The GPU's evaluator for as long as that works, and then the CPU's.
class GuardedEvaluator final : public Evaluator {
 public:
  GuardedEvaluator(Spline spline, const Job& job) : spline_(std::move(spline)), job_(job) {}

  [[nodiscard]] Index size() const override { return spline_.size(); }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    run(points, [&](Evaluator& functions) { functions.evaluate(points, out); });
  }

  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override {
    run(points, [&](Evaluator& functions) {
      Matrix both(gram.rows(), gram.cols() + cross.cols());
      functions.accumulate(points, row_scale, values, both.col_block(0, gram.cols()),
                           both.col_block(gram.cols(), cross.cols()));
      add_scaled(1, both.col_block(0, gram.cols()), gram);
      add_scaled(1, both.col_block(gram.cols(), cross.cols()), cross);
    });
  }

 private:
  void run(MatrixView points, const std::function<void(Evaluator&)>& work) {
    if (JobGpu::of(job_).attempt([&](Gpu& gpu) {
          if (!on_gpu_) on_gpu_ = gpu.evaluator(spline_);
          work(*on_gpu_);
        }))
      return;
    if (!on_cpu_) on_cpu_ = cpu::make_backend(job_, {})->evaluator(spline_, points);
    work(*on_cpu_);
  }

  Spline spline_;
  const Job& job_;
  std::unique_ptr<Evaluator> on_gpu_;
  std::unique_ptr<Evaluator> on_cpu_;
};

class GpuBackend final : public Backend {
 public:
  explicit GpuBackend(const Job& job) : gpu_(JobGpu::of(job)), job_(job) {}

  [[nodiscard]] Device device() const override {
    return gpu_.has_failed() ? Device::cpu : Device::cuda;
  }
  [[nodiscard]] std::string reason() const override { return gpu_.reason(); }

  DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count) override {
    const Index m = knots.rows();
    job_.require_memory(2 * bytes_of(m, count),
                        fmt::format("{} eigenvectors on {} knots", count, m),
                        "ask for fewer functions or fewer knots");
    DenseSolution solution{{std::vector<double>(count), Matrix(m, count)}, Matrix(m, u.cols())};
    gpu_.get().solve_dense(radial, knots, u,
                           MutableMatrixView::column_major(solution.pairs.values.data(), count, 1),
                           solution.pairs.vectors, solution.phi_u);
    return solution;
  }

  std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) override {
    return gpu_.get().exact_operator(radial, knots);
  }

  std::unique_ptr<Operator> fast_operator(Radial /*radial*/, MatrixView /*knots*/, Index /*count*/,
                                          double /*tolerance*/) override {
    throw InvalidInput(
        "the hierarchical solver runs on the CPU only; choose another solver or device");
  }

  std::unique_ptr<Evaluator> evaluator(const Spline& spline, MatrixView /*points*/) override {
    require(job_.context().summation != Summation::hierarchical,
            "hierarchical summation runs on the CPU only; choose another summation or device");
    return std::make_unique<GuardedEvaluator>(spline, job_);
  }

  std::unique_ptr<SumSource> source(SharedTerms groups) override {
    return gpu_source(groups, gpu_);
  }

  std::unique_ptr<SumSource> source_of(const SampledTerms& sample,
                                       const std::function<SharedTerms()>& on_host) override {
    return gpu_source(sample, on_host, gpu_);
  }

 private:
  JobGpu& gpu_;
  const Job& job_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(const Job& job) {
  return std::make_unique<GpuBackend>(job);
}

}  // namespace mrts::cuda
