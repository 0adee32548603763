// mrts simulate: random fields from a model.

#include <fmt/core.h>

#include "core/job.hpp"
#include "core/views.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"
#include "targets.hpp"

namespace mrts::cli {
namespace {

class SimulateCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Draw random fields, given the data or not",
                       "mrts simulate model.mrts --grid 100x100 -n 20 --seed 7 -o draws.csv");
    arguments.add({"-n,--draws", "N", "How many, as columns sim1…simN (default: 1)"}, draws_, 1);
    arguments.add({"--seed", "S", "The same seed gives the same draws (default: 1)"}, seed_, 0);
    arguments.flag("--unconditional", "New replicates, and not the observed ones", unconditional_);
    arguments.flag("--with-noise", "Add measurement error", options_.with_noise);
    arguments.add({"-o,--output", "FILE", "CSV, or .npy (default: standard output)"}, output_);
    targets_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const Model model = targets_.load();
    options_.draws = draws_.value_or(1);
    options_.conditional = !unconditional_;
    // A draw is joint over all the points, so they cannot be streamed.
    Job(context_).require_memory(4 * bytes_of(targets_.size(), options_.draws), "the simulation",
                                 "ask for fewer points or draws");
    const Sites points = targets_.block(0, targets_.size());

    const Index replicates = unconditional_ ? 1 : model.replicates();
    std::vector<std::string> names =
        unconditional_ ? coordinate_names(model) : targets_.leading_names(model);
    Matrix leading(targets_.size(), length(names));
    const Index d = model.basis().dimension();
    copy(points.coordinates, leading.col_block(0, d));
    for (Index draw = 1; draw <= options_.draws; ++draw)
      names.push_back(fmt::format("sim{}", draw));

    catch_interrupts();
    TableWriter writer(output_, names, replicates * targets_.size());
    if (leading.cols() > d && !model.names().replicates.empty())
      writer.label(d, model.names().replicates);
    for (Index t = 0; t < replicates; ++t) {
      constexpr std::uint64_t kSeedsApart =
          0x9E3779B97F4A7C15;  // So that no two seeds share draws.
      options_.replicate = t;
      options_.seed = static_cast<std::uint64_t>(seed_.value_or(1)) + kSeedsApart * t;
      fill(leading.col_block(d, leading.cols() - d), static_cast<double>(t + 1));
      writer.write(side_by_side(leading, model.simulate(points, options_, context_)));
    }
    writer.commit();
  }

 private:
  std::optional<Index> draws_;
  std::optional<Index> seed_;
  bool unconditional_ = false;
  std::string output_ = "-";
  SimulationOptions options_;
  Targets targets_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> simulate_command() {
  return std::make_unique<SimulateCommand>();
}

}  // namespace mrts::cli
