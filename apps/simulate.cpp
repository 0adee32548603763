// mrts simulate: random fields from a model.

#include <fmt/format.h>

#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "maps/map_file.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"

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
    arguments.flag("--with-noise", "Add measurement error; of counts, draw whole numbers",
                   options_.with_noise);
    arguments.add(
        {"-o,--output", "FILE", "CSV, .npy, or for a grid .tif or .nc (default: standard output)"},
        output_);
    targets_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const Model model = targets_.load();
    targets_.prepare_for(output_, MapFile::is_named(output_));
    options_.draws = draws_.value_or(1);
    options_.conditional = !unconditional_;
    const bool is_timed = targets_.has_own_times() || !targets_.times().empty();
    require(!targets_.has_own_times() || !model.summary().times.empty(),
            "the model was fitted without times; choose what to simulate with --replicates");
    require(is_timed || !unconditional_ || !targets_.terrain().varies_in_time(),
            "a raster varies in time, and new replicates have no times; name some with --times");
    has_time_ = targets_.has_time() && (is_timed || !unconditional_);
    layers_ = has_time_ ? targets_.layers(model) : 1;
    // A draw is joint over all the points and times, so they cannot be streamed.
    Job(context_).require_memory(
        4 * bytes_of(targets_.size() * (is_timed ? layers_ : 1), options_.draws), "the simulation",
        "ask for fewer points or draws");
    if (!is_timed && layers_ > 1 && model.summary().dynamics == Dynamics::autoregressive)
      warn({"each time is drawn by itself; name them with --times for draws that are joint"});
    catch_interrupts();
    MapFile::is_named(output_) ? write_map(model) : write_table(model);
  }

 private:
  // Gives `sink` each layer, with a row for every point.
  void draw(const Model& model, const std::function<void(Index, MatrixView)>& sink) {
    const auto seed = static_cast<std::uint64_t>(seed_.value_or(1));
    const Index rows = targets_.size();
    const bool is_joint = targets_.has_own_times() || !targets_.times().empty();
    bool has_drawn = false;
    Usable points;
    PooledWarnings warnings;
    for_each_piece(layers_, is_joint ? layers_ : 1, [&](Index start, Index batch) {
      if (start == 0 || targets_.differs_by_layer()) {
        points = targets_.usable(0, rows, start, batch);
        warnings.add(extrapolation_warnings(model, points.data.sites()));
      }
      has_drawn = has_drawn || !points.rows.empty();
      require(has_drawn || (targets_.differs_by_layer() && start + batch < layers_), "{}",
              kNothingUsable);
      // So that no two seeds share draws.
      constexpr std::uint64_t kSeedsApart = 0x9E3779B97F4A7C15;
      options_.replicate = start;
      options_.seed = seed + kSeedsApart * start;
      const Matrix draws = points.among_all(
          points.rows.empty() ? Matrix(0, options_.draws)
                              : model.simulate(points.data.sites(), options_, context_));
      for (Index t = 0; t < batch; ++t) sink(start + t, draws.row_block(t * rows, rows));
    });
    warn(warnings.all());
  }

  [[nodiscard]] std::vector<Outputs::Field> fields() const {
    std::vector<Outputs::Field> all;
    for (Index draw = 1; draw <= options_.draws; ++draw)
      all.push_back({fmt::format("sim{}", draw), fmt::format("random field {}", draw)});
    return all;
  }

  void write_table(const Model& model) {
    std::vector<std::string> names =
        has_time_ ? targets_.leading_names() : targets_.written().names;
    const Index leading = length(names);
    for (const Outputs::Field& field : fields()) names.push_back(field.name);
    TableWriter writer(output_, targets_.kept().after(names), layers_ * targets_.size());
    targets_.kept().give_text(writer, length(names));
    if (has_time_ && !targets_.labels().empty()) writer.label(leading - 1, targets_.labels());
    const Matrix places = targets_.places(0, targets_.size());
    Matrix table(places.rows(), places.cols() + 1);
    draw(model, [&](Index layer, MatrixView draws) {
      targets_.write_leading(layer, 0, places, writer.has_labels(), table);
      writer.write(targets_.kept().beside(side_by_side(table.col_block(0, leading), draws), 0));
    });
    writer.commit();
  }

  void write_map(const Model& model) {
    MapFile file(output_, model, targets_, fields(), has_time_);
    draw(model, [&](Index layer, MatrixView draws) {
      for (Index j = 0; j < draws.cols(); ++j) file.write(layer, j, 0, draws.col_block(j, 1));
    });
    file.commit();
  }

  bool has_time_ = false;
  Index layers_ = 1;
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
