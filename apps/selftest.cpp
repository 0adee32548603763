// mrts selftest: the GPU, and the CPU's own solvers, against the dense CPU path.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "runtime.hpp"
#include "selftest_stages.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

class SelftestCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Check the GPU against the CPU, and time each phase of a job on both",
                       "mrts selftest --knots 8000");
    arguments.add({"--knots", "M", "The size of the problems (default: 2000)"}, knots_,
                  2 * kTestedFunctions);
    arguments.add({"--rows", "N", "The size of the job that is timed (default: 100 for each knot)"},
                  rows_, 2 * kTestedFunctions);
    arguments.flag("--json", "Print the results as JSON", json_);
    declare_context(arguments, gpu_);
  }

  void run() override {
    cpu_ = gpu_;
    cpu_.device = Device::cpu;
    const bool has_gpu = start_gpu();
    const Index knots = knots_.value_or(2000);
    Random random(1);
    for (const auto& [dimension, on_sphere] :
         {std::pair(1, false), {2, false}, {3, false}, {2, true}}) {
      const Example example(knots, 10 * knots, dimension, on_sphere, 4, random);
      has_gpu ? check_gpu(example) : check_solvers(example);
    }
    if (has_gpu) {
      const Index rows = rows_.value_or(100 * knots);
      time_phases(Example(rows, rows, 2, false, 1, random));
    }
    report_.field("checks", checks_).field("phases", phases_).print(json_);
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

  void check_solvers(const Example& example) {
    const Outcome dense = solving(example, Solver::dense).run(cpu_);
    for (const Solver solver : {Solver::lanczos, Solver::hierarchical}) {
      const Stage stage = solving(example, solver);
      compare(example.name, stage, dense, stage.run(cpu_));
    }
  }

  void check_gpu(const Example& example) {
    for (const auto stages : {further_stages, stages_of_job}) {
      for (const Stage& stage : stages(example, cpu_))
        compare(example.name, stage, stage.run(cpu_), on_gpu(stage));
    }
  }

  void time_phases(const Example& example) {
    std::vector<std::tuple<std::string, double, double>> table;
    for (const Stage& stage : stages_of_job(example, cpu_)) {
      const Outcome expected = stage.run(cpu_);
      const Outcome actual = on_gpu(stage);
      compare("large", stage, expected, actual);
      if (!actual.failure.empty()) continue;
      table.emplace_back(stage.name, expected.seconds, actual.seconds);
      for (std::size_t i = 0; i < std::min(expected.phases.size(), actual.phases.size()); ++i)
        table.emplace_back("fit: " + expected.phases[i].name, expected.phases[i].seconds,
                           actual.phases[i].seconds);
    }
    const Job job(cpu_);
    report_.line("phases",
                 fmt::format("of a job with {} sites and as many points; the CPU has {} threads",
                             example.sites.rows(), thread_count()));
    line("phase", fmt::format("{:>10}{:>10}{:>10}", "CPU, s", "GPU, s", "ratio"));
    for (const auto& [name, on_cpu, on_gpu] : table) {
      line(name, fmt::format("{:>10.4f}{:>10.4f}{:>10.2f}", on_cpu, on_gpu, on_cpu / on_gpu));
      phases_.emplace_back()
          .field("name", name)
          .field("cpu_seconds", on_cpu)
          .field("gpu_seconds", on_gpu);
    }
  }

  // One stage's failure does not hide the results of the others.
  [[nodiscard]] Outcome on_gpu(const Stage& stage) const {
    Context watched = gpu_;
    std::string failure;
    // Otherwise a busy card could leave the CPU to be compared with itself.
    watched.progress = [&](const Progress& now) {
      if (!stage.is_cramped && now.stage.find("to the CPU") != std::string_view::npos)
        failure = now.stage;
      return !gpu_.progress || gpu_.progress(now);
    };
    try {
      if (Outcome outcome = stage.run(watched); failure.empty()) return outcome;
    } catch (const Cancelled&) {
      throw;
    } catch (const Error& error) {
      failure = error.what();
    }
    return {{}, 0, {}, failure};
  }

  void compare(const std::string& example, const Stage& stage, const Outcome& expected,
               const Outcome& actual) {
    const std::string name = example + " " + stage.name;
    Report& check = checks_.emplace_back().field("name", name);
    if (!actual.failure.empty()) {
      ++failures_;
      line(name, "FAILED " + actual.failure);
      check.field("verdict", std::string("FAILED")).field("error", actual.failure);
      return;
    }
    Matrix errors = actual.result;
    add_scaled(-1, expected.result, errors);
    // A maximum would pass over a NaN.
    const double difference = std::isnan(sum(errors)) ? kInfinity : max_abs(errors);
    const std::string verdict = difference <= stage.tolerance ? "ok" : "FAILED";
    if (verdict != "ok") ++failures_;
    const double ratio = expected.seconds / actual.seconds;
    line(name,
         fmt::format("{:<7}difference {:.1e}, speed ratio {:.2f}", verdict, difference, ratio));
    check.field("verdict", verdict).field("difference", difference).field("speed_ratio", ratio);
  }

  // These names are longer than the usual labels.
  void line(const std::string& name, std::string text) {
    report_.line(fmt::format("{:<26}", name), std::move(text));
  }

  std::optional<Index> knots_;
  std::optional<Index> rows_;
  bool json_ = false;
  Context gpu_;
  Context cpu_;
  Report report_;
  std::vector<Report> checks_;
  std::vector<Report> phases_;
  Index failures_ = 0;
};

}  // namespace

std::unique_ptr<Command> selftest_command() {
  return std::make_unique<SelftestCommand>();
}

}  // namespace mrts::cli
