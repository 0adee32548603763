// mrts selftest: the GPU, and the CPU's own solvers, against the dense CPU path.

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <utility>

#include "core/random.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

// The solvers' tolerance of 1e-8, with room for the gaps between eigenvalues.
constexpr double kLargestDifference = 1e-6;
// The search magnifies rounding, on its way to an optimum that it finds only roughly.
constexpr double kLargestAfterSearch = 1e-4;
constexpr Index kFunctions = 40;

struct Example {
  std::string name;
  BasisOptions basis;
  Matrix sites;
  Matrix values;
  Matrix points;
};

// The same piece of work as two paths do it.
struct Comparison {
  std::string name;
  std::function<Matrix()> expected;
  std::function<Matrix()> actual;
  double tolerance = kLargestDifference;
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

// Four replicates of some waves and noise.
Example make_example(Index rows, Index dimension, bool on_sphere, Random& random) {
  Example example{on_sphere ? "sphere" : fmt::format("{}-D", dimension),
                  {},
                  random_matrix(rows, dimension, random),
                  random_matrix(rows, 4, random),
                  random_matrix(10 * rows, dimension, random)};
  for_each_entry(example.values, [&](Index i, Index t) {
    for (Index c = 0; c < dimension; ++c)
      example.values(i, t) += std::sin(static_cast<double>(5 + 3 * t + c) * example.sites(i, c));
  });
  example.basis.sphere = on_sphere;
  for (Matrix* places : {&example.sites, &example.points}) {
    for (Index i = 0; i < places->rows() && on_sphere; ++i) {
      (*places)(i, 0) *= 360;
      (*places)(i, 1) = 180 * (*places)(i, 1) - 90;
    }
  }
  return example;
}

Matrix mean_and_sd(const Prediction& prediction) {
  return side_by_side(prediction.mean, prediction.sd);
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
    for (const auto& [dimension, on_sphere] :
         {std::pair(1, false), {2, false}, {3, false}, {2, true}}) {
      const Example example = make_example(knots_.value_or(2000), dimension, on_sphere, random);
      if (has_gpu) {
        compare_bases(example);
        compare_fits(example);
        continue;
      }
      for (const Solver solver : {Solver::lanczos, Solver::hierarchical}) {
        compare(example, {std::string(to_string(solver)),
                          [&] { return eigenvalues(example, Solver::dense, cpu_); },
                          [&] { return eigenvalues(example, solver, cpu_); }});
      }
    }
    report_.field("checks", checks_).print(json_);
    if (failures_ > 0)
      throw NumericalError(fmt::format("{} checks failed; please report this output", failures_));
  }

 private:
  // Only the lack of a GPU is a reason to skip. A first small job pays for starting CUDA, which the
  // ratios should not include.
  bool start_gpu() {
    const Device asked = std::exchange(gpu_.device, Device::cuda);
    const std::optional<std::string> why_not = asked == Device::cpu    ? "--device cpu was given"
                                               : asked == Device::cuda ? std::nullopt
                                                                       : why_no_gpu();
    if (why_not) {
      report_.line("GPU", "skipped, so only the CPU is checked: " + *why_not)
          .field("gpu", "skipped: " + *why_not);
      return false;
    }
    const std::string gpu =
        Basis::thin_plate(std::vector<double>{0, 1, 3}, 3, {}, gpu_).summary().device_reason;
    report_.line("GPU", gpu).field("gpu", gpu);
    return true;
  }

  // As logarithms, so that each counts by its relative error.
  static Matrix eigenvalues(const Example& example, Solver solver, const Context& context) {
    BasisOptions options = example.basis;
    options.solver = solver;
    Matrix values(Basis::thin_plate(example.sites, kFunctions, options, context).eigenvalues());
    for_each_entry(values, [&](Index i, Index j) { values(i, j) = std::log(values(i, j)); });
    return values;
  }

  void on_both(const Example& example, std::string_view name,
               const std::function<Matrix(const Context&)>& work,
               double tolerance = kLargestDifference) {
    compare(example,
            {std::string(name), [&] { return work(cpu_); }, [&] { return work(gpu_); }, tolerance});
  }

  void compare_bases(const Example& example) {
    for (const Solver solver : {Solver::dense, Solver::lanczos}) {
      on_both(example, to_string(solver),
              [&](const Context& where) { return eigenvalues(example, solver, where); });
    }
    on_both(example, "lanczos on tiles", [&](Context where) {
      const Index m = example.sites.rows();
      where.gpu.memory_limit = m * m * Index{sizeof(double)};  // Φ alone would fill it.
      return eigenvalues(example, Solver::lanczos, where);
    });
  }

  void compare_fits(const Example& example) {
    FitOptions options;
    options.basis = example.basis;
    const auto fitted = [&](const Context& where) {
      return fit(example.sites, example.values, options, where);
    };
    Model model = fitted(cpu_);
    const auto predicted = [&](const Context& where) {
      return mean_and_sd(model.predict(example.points, where));
    };
    on_both(
        example, "default fit",
        [&](const Context& where) {
          return mean_and_sd(fitted(where).predict(example.sites, cpu_));
        },
        kLargestAfterSearch);
    on_both(example, "default predict", predicted);

    FitOptions in_time = options;
    in_time.times = {0, 1, 2, 4};
    in_time.dynamics = Dynamics::autoregressive;
    in_time.fine_scale = FineScale::exponential;
    on_both(
        example, "fit in time",
        [&](const Context& where) {
          return mean_and_sd(
              fit(example.sites, example.values, in_time, where).predict(example.sites, where));
        },
        kLargestAfterSearch);

    options.method = Method::ml;
    options.k = kFunctions;
    model = fitted(cpu_);
    on_both(example, "evaluate",
            [&](const Context& where) { return model.basis().evaluate(example.points, where); });
    on_both(example, "fit", [&](const Context& where) { return fitted(where).weights(); });
    on_both(example, "predict", predicted);
  }

  void compare(const Example& example, const Comparison& comparison) {
    const auto [expected, expected_seconds] = timed(comparison.expected);
    auto [errors, seconds] = timed(comparison.actual);
    add_scaled(-1, expected, errors);
    const double difference = max_abs(errors);
    const std::string verdict = difference <= comparison.tolerance ? "ok" : "FAILED";
    if (verdict != "ok") ++failures_;
    const std::string name = example.name + " " + comparison.name;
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
