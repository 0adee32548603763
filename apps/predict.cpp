// mrts predict: the field at points or on a grid.

#include "columns.hpp"
#include "core/views.hpp"
#include "grid.hpp"
#include "runtime.hpp"
#include "summaries.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

using PointSource = std::function<Matrix(Index first, Index count)>;

std::vector<std::string> column_names(const Model& model) {
  std::vector<std::string> names = model.names().coordinates;
  for (Index c = length(names); c < model.basis().dimension(); ++c) names.emplace_back(1, "xyz"[c]);
  if (model.replicates() > 1) names.emplace_back("time");
  names.insert(names.end(), {"mean", "sd", "sd_obs"});
  return names;
}

class PredictCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Predict the field, with standard errors, at points or on a grid",
                       "mrts predict model.mrts --grid 200x100 -o field.csv");
    arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.add({"--at", "POINTS", "A table of points"}, points_);
    arguments.add({"--grid", "NXxNY", "A regular grid, e.g. 200x100"}, grid_);
    arguments.add({"--bounds", "XMIN,XMAX,…", "The grid's extent (default: that of the sites)"},
                  bounds_);
    arguments.add({"-o,--output", "FILE", "CSV, or .npy (default: standard output)"}, output_);
    input_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    if (points_.empty() == grid_.empty()) throw UsageError("give either --at or --grid");
    if (!bounds_.empty() && grid_.empty()) throw UsageError("--bounds goes with --grid");
    const Model model = Model::load(model_);
    if (!grid_.empty()) {
      const Grid grid(grid_, bounds_, model.summary().bounds);
      write(model, grid.size(),
            [&](Index first, Index count) { return grid.points(first, count); });
      return;
    }
    const Table table = input_.read(points_);
    const Matrix points = read_coordinates(
        table, matching_coordinate_columns(table, input_, model.names().coordinates,
                                           model.basis().dimension()));
    write(model, points.rows(),
          [&](Index first, Index count) { return Matrix(points.row_block(first, count)); });
  }

 private:
  // Several replicates at a time if all the points fit in a block, and otherwise one.
  void write(const Model& model, Index rows, const PointSource& source) const {
    catch_interrupts();
    const std::vector<std::string> names = column_names(model);
    const Index d = model.basis().dimension();
    const Index replicates = model.replicates();
    TableWriter writer(output_, names, rows * replicates);
    if (replicates > 1 && !model.names().replicates.empty())
      writer.label(d, model.names().replicates);

    const Index block = std::max<Index>(1, cells_at_once(context_) / length(names));
    for_each_piece(replicates, std::max<Index>(1, block / rows), [&](Index start, Index batch) {
      std::vector<Index> chosen = all_indices(batch);
      for (Index& t : chosen) t += start;
      const Model some = model.select(chosen);
      for_each_piece(rows, block, [&](Index first, Index count) {
        show_progress("writing", start * rows + first, replicates * rows);
        const Matrix points = source(first, count);
        const Prediction prediction = some.predict(points, context_);
        Matrix table(count, length(names));
        copy(points, table.col_block(0, d));
        for (Index t = 0; t < batch; ++t) {
          Index column = d;
          if (replicates > 1)
            fill(table.col_block(column++, 1), static_cast<double>(start + t + 1));
          for (const Matrix* part : {&prediction.mean, &prediction.sd, &prediction.sd_obs}) {
            copy(part->col_block(t, 1), table.col_block(column++, 1));
          }
          writer.write(table);
        }
      });
    });
    writer.commit();
  }

  std::string model_;
  std::string points_;
  std::string grid_;
  std::string bounds_;
  std::string output_ = "-";
  Input input_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> predict_command() {
  return std::make_unique<PredictCommand>();
}

}  // namespace mrts::cli
