#include "cpu/cpu_backend.hpp"

#include <fmt/format.h>

#include "backend/costs.hpp"
#include "backend/tuning.hpp"
#include "cpu/dense.hpp"
#include "cpu/exact.hpp"
#include "cpu/hierarchy/fast_evaluator.hpp"
#include "cpu/hierarchy/fast_operator.hpp"
#include "cpu/hierarchy/split_operator.hpp"
#include "cpu/vecchia_terms.hpp"

namespace mrts::cpu {
namespace {

class CpuBackend final : public Backend {
 public:
  CpuBackend(const Job& job, std::string reason) : job_(job), reason_(std::move(reason)) {}

  [[nodiscard]] Device device() const override { return Device::cpu; }
  [[nodiscard]] std::string reason() const override { return reason_; }

  DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count) override {
    job_.require_memory(eigenpair_bytes(knots.rows(), count),
                        fmt::format("the dense solver on {} knots", knots.rows()),
                        "use the Lanczos solver or fewer knots");
    return cpu::solve_dense(radial, knots, u, count);
  }

  std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) override {
    return cpu::exact_operator(radial, knots);
  }

  std::unique_ptr<Operator> fast_operator(Radial radial, MatrixView knots, Index count,
                                          double tolerance) override {
    // Enough for every block up to some 25,000 knots in the plane, and for the repeating ones
    // beyond.
    constexpr double kBytesToKeep = 256 << 20;
    constexpr double kLimitPerByteKept = 16;
    double bytes = job_.fits(kLimitPerByteKept * kBytesToKeep) ? kBytesToKeep : 0;
    if (radial == Radial::space && knots.rows() <= kMostForSplit &&
        job_.fits(4 * split_operator_bytes(knots.rows())))
      bytes = split_operator_bytes(knots.rows());
    return cpu::fast_operator(radial, knots, count, tolerance, bytes);
  }

  std::unique_ptr<Evaluator> evaluator(const Spline& spline, MatrixView points) override {
    const Summation summation = choose_summation(job_.context().summation, spline.radial,
                                                 spline.knots.rows(), spline.size(), points.rows());
    if (summation == Summation::exact || spline.weights.empty() || points.empty())
      return exact_evaluator(spline);
    return fast_evaluator(spline, points);
  }

  std::unique_ptr<SumSource> source(SharedTerms groups) override {
    return host_source(std::move(groups));
  }

 private:
  const Job& job_;
  std::string reason_;
};

}  // namespace

std::unique_ptr<Backend> make_backend(const Job& job, std::string reason) {
  return std::make_unique<CpuBackend>(job, std::move(reason));
}

}  // namespace mrts::cpu
