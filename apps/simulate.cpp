// mrts simulate: random fields from a model.

#include <fmt/core.h>

#include "core/checks.hpp"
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
    const bool is_timed = targets_.has_own_times() || !targets_.times().empty();
    require(!targets_.has_own_times() || !model.summary().times.empty(),
            "the model was fitted without times; choose what to simulate with --replicates");
    const Index n = targets_.size();
    const Index layers = unconditional_ && !is_timed ? 1 : targets_.layers(model);
    // A draw is joint over all the points and times, so they cannot be streamed.
    Job(context_).require_memory(4 * bytes_of(is_timed ? n * layers : n, options_.draws),
                                 "the simulation", "ask for fewer points or draws");
    std::vector<std::string> names =
        unconditional_ && !is_timed ? coordinate_names(model) : targets_.leading_names(model);
    const Index leading = length(names);
    for (Index draw = 1; draw <= options_.draws; ++draw)
      names.push_back(fmt::format("sim{}", draw));

    catch_interrupts();
    TableWriter writer(output_, names, layers * n);
    const Index d = model.basis().dimension();
    if (leading > d && !targets_.labels().empty()) writer.label(d, targets_.labels());
    const auto seed = static_cast<std::uint64_t>(seed_.value_or(1));
    options_.seed = seed;
    const Matrix joint =
        targets_.times().empty()
            ? Matrix()
            : model.simulate(targets_.at_times(0, n, 0, layers).sites(), options_, context_);
    const Sites points = targets_.block(0, n);
    Matrix places(n, d + 1);
    for (Index t = 0; t < layers; ++t) {
      // So that no two seeds share draws.
      constexpr std::uint64_t kSeedsApart = 0x9E3779B97F4A7C15;
      options_.replicate = t;
      options_.seed = seed + kSeedsApart * t;
      targets_.write_leading(t, 0, points.coordinates, writer.has_labels(), places);
      writer.write(side_by_side(places.col_block(0, leading),
                                joint.empty() ? model.simulate(points, options_, context_)
                                              : Matrix(joint.row_block(t * n, n))));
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
