// mrts predict: the field at points or on a grid.

#include "core/views.hpp"
#include "modules.hpp"
#include "netcdf/conventions.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"
#include "targets.hpp"

namespace mrts::cli {
namespace {

// Takes the outputs of one replicate, a column of each, for a block of points.
using Sink = std::function<void(Index replicate, Index first, MatrixView points,
                                const std::vector<Matrix>& outputs, Index column)>;

class PredictCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Predict the field, with standard errors, at points or on a grid",
                       "mrts predict model.mrts --grid 200x100 -o field.csv");
    arguments.add(
        {"-o,--output", "FILE", "CSV, .npy, or for a grid .nc (default: standard output)"},
        output_);
    outputs_.declare(arguments);
    targets_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const Model model = targets_.load();
    catch_interrupts();
    has_extension(output_, ".nc") ? write_netcdf(model) : write_table(model);
  }

 private:
  // Several replicates at a time if all the points fit in a block, and otherwise one.
  void stream(const Model& model, const Sink& sink) {
    const Index cells_per_point = 8 + length(outputs_.fields());
    const Index rows = targets_.size();
    const Index block = std::max<Index>(1, cells_at_once(context_) / cells_per_point);
    for_each_piece(model.replicates(), std::max<Index>(1, block / rows),
                   [&](Index start, Index batch) {
                     std::vector<Index> chosen = all_indices(batch);
                     for (Index& t : chosen) t += start;
                     const Model some = model.select(chosen);
                     for_each_piece(rows, block, [&](Index first, Index count) {
                       show_progress("writing", start * rows + first, model.replicates() * rows);
                       const Sites points = targets_.block(first, count);
                       const std::vector<Matrix> outputs =
                           outputs_.of(some.predictive(points, context_), context_);
                       for (Index t = 0; t < batch; ++t)
                         sink(start + t, first, points.coordinates, outputs, t);
                     });
                   });
  }

  void write_table(const Model& model) {
    std::vector<std::string> names = targets_.leading_names(model);
    for (const Outputs::Field& field : outputs_.fields()) names.push_back(field.name);
    const Index d = model.basis().dimension();
    TableWriter writer(output_, names, targets_.size() * model.replicates());
    if (targets_.has_time() && !model.names().replicates.empty())
      writer.label(d, model.names().replicates);
    stream(model, [&](Index replicate, Index /*first*/, MatrixView points,
                      const std::vector<Matrix>& outputs, Index t) {
      Matrix table(points.rows(), length(names));
      copy(points, table.col_block(0, d));
      Index column = d;
      if (targets_.has_time())
        fill(table.col_block(column++, 1), static_cast<double>(replicate + 1));
      for (const Matrix& part : outputs) copy(part.col_block(t, 1), table.col_block(column++, 1));
      writer.write(table);
    });
    writer.commit();
  }

  void write_netcdf(const Model& model) {
    std::optional<Grid>& grid = targets_.grid();
    if (!grid) throw UsageError("NetCDF output needs --grid");
    if (is_north_first(model)) grid->run_second_axis_fastest();
    const auto create = module_entry<decltype(mrts_create_grid_file)>(
        "libmrts_netcdf.so", "mrts_create_grid_file", "NetCDF output", "NetCDF");
    OutputFile output(output_);
    if (output.temporary_path().empty())
      throw FileError("cannot write " + output_ + ": NetCDF needs an ordinary file");
    const std::unique_ptr<GridFile> file(
        create(output.temporary_path(), cf_layout(model, *grid, targets_.has_time(), outputs_)));
    stream(model, [&](Index replicate, Index first, MatrixView points,
                      const std::vector<Matrix>& outputs, Index t) {
      std::size_t field = 0;
      for (const Matrix& part : outputs)
        file->write(field++, replicate * grid->size() + first, &part(0, t), points.rows());
    });
    file->close();
    output.commit();
  }

  std::string output_ = "-";
  Outputs outputs_;
  Targets targets_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> predict_command() {
  return std::make_unique<PredictCommand>();
}

}  // namespace mrts::cli
