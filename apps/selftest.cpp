// mrts selftest: the GPU, and the CPU's own solvers, against the dense CPU path.

#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <utility>

#include "core/random.hpp"
#include "core/views.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

// The solvers' tolerance of 1e-8, with room for the gaps between eigenvalues.
constexpr double kLargestDifference = 1e-6;
constexpr Index kFunctions = 40;

// The same piece of work as two paths do it.
struct Comparison {
  std::string name;
  std::function<Matrix()> expected;
  std::function<Matrix()> actual;
};

std::pair<Matrix, double> timed(const std::function<Matrix()>& work) {
  const auto start = std::chrono::steady_clock::now();
  Matrix result = work();
  return {std::move(result),
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
}

Matrix random_matrix(Index rows, Index cols, Random& random) {
  Matrix result(rows, cols);
  for_each_entry(result, [&](Index i, Index j) { result(i, j) = random.uniform(); });
  return result;
}

class SelftestCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Check the GPU against the CPU, and show the differences and speed ratios",
                       "mrts selftest --knots 8000");
    arguments.add({"--knots", "M", "The size of the problems (default: 2000)"}, knots_,
                  2 * kFunctions);
    arguments.flag("--json", "Print the results as JSON", json_);
    declare_context(arguments, gpu_);
  }

  void run() override {
    cpu_ = gpu_;
    cpu_.device = Device::cpu;
    const bool has_gpu = start_gpu();
    Random random(1);
    for (Index d = 1; d <= 3; ++d) {
      const Matrix sites = random_matrix(knots_.value_or(2000), d, random);
      const Matrix values = random_matrix(sites.rows(), 4, random);
      const Matrix points = random_matrix(10 * sites.rows(), d, random);
      if (has_gpu) {
        compare_devices(sites, values, points);
      } else {
        for (const Solver solver : {Solver::lanczos, Solver::hierarchical}) {
          compare(d, {std::string(to_string(solver)),
                      [&] { return eigenvalues(sites, Solver::dense, cpu_); },
                      [&] { return eigenvalues(sites, solver, cpu_); }});
        }
      }
    }
    report_.field("checks", checks_).print(json_);
    if (failures_ > 0)
      throw NumericalError(fmt::format("{} checks failed; please report this output", failures_));
  }

 private:
  // A first small job pays for starting CUDA, which the ratios should not include.
  bool start_gpu() {
    const Device asked = std::exchange(gpu_.device, Device::cuda);
    std::string gpu = "--device cpu was given";
    bool usable = false;
    try {
      if (asked != Device::cpu) {
        gpu = Basis::thin_plate(std::vector<double>{0, 1, 3}, 3, {}, gpu_).summary().device_reason;
        usable = true;
      }
    } catch (const DeviceError& error) {
      if (asked == Device::cuda) throw;
      gpu = error.what();
    }
    report_.line("GPU", usable ? gpu : "skipped, so only the CPU is checked: " + gpu)
        .field("gpu", usable ? gpu : "skipped: " + gpu);
    return usable;
  }

  // As logarithms, so that each counts by its relative error.
  static Matrix eigenvalues(const Matrix& sites, Solver solver, const Context& context) {
    BasisOptions options;
    options.solver = solver;
    Matrix values(Basis::thin_plate(sites, kFunctions, options, context).eigenvalues());
    for_each_entry(values, [&](Index i, Index j) { values(i, j) = std::log(values(i, j)); });
    return values;
  }

  void compare_devices(const Matrix& sites, const Matrix& values, const Matrix& points) {
    const auto on_both = [&](const char* name, const std::function<Matrix(const Context&)>& work) {
      compare(sites.cols(), {name, [&] { return work(cpu_); }, [&] { return work(gpu_); }});
    };
    FitOptions options;
    options.method = Method::ml;
    options.k = kFunctions;
    const Model model = fit(sites, values, options, cpu_);
    on_both("dense",
            [&](const Context& where) { return eigenvalues(sites, Solver::dense, where); });
    on_both("lanczos",
            [&](const Context& where) { return eigenvalues(sites, Solver::lanczos, where); });
    on_both("evaluate",
            [&](const Context& where) { return model.basis().evaluate(points, where); });
    on_both("fit",
            [&](const Context& where) { return fit(sites, values, options, where).weights(); });
    on_both("predict", [&](const Context& where) { return model.predict(points, where).mean; });
  }

  void compare(Index dimension, const Comparison& comparison) {
    const auto [expected, expected_seconds] = timed(comparison.expected);
    auto [errors, seconds] = timed(comparison.actual);
    add_scaled(-1, expected, errors);
    const double difference = max_abs(errors);
    const std::string verdict = difference <= kLargestDifference ? "ok" : "FAILED";
    if (verdict != "ok") ++failures_;
    const std::string name = fmt::format("{}-D {}", dimension, comparison.name);
    report_.line(name, fmt::format("  {:<7}difference {:.1e}, speed ratio {:.2f}", verdict,
                                   difference, expected_seconds / seconds));
    checks_.emplace_back()
        .field("name", name)
        .field("verdict", verdict)
        .field("difference", difference)
        .field("speed_ratio", expected_seconds / seconds);
  }

  std::optional<Index> knots_;
  bool json_ = false;
  Context gpu_;
  Context cpu_;
  Report report_;
  std::vector<Report> checks_;
  Index failures_ = 0;
};

}  // namespace

std::unique_ptr<Command> selftest_command() {
  return std::make_unique<SelftestCommand>();
}

}  // namespace mrts::cli
