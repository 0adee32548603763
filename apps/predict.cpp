// mrts predict: the field at points or on a grid.

#include "core/views.hpp"
#include "modules.hpp"
#include "netcdf/conventions.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"
#include "targets.hpp"

namespace mrts::cli {
namespace {

// Takes the outputs of one replicate or time, a column of each, for a block of points.
using Sink = std::function<void(Index layer, Index first, MatrixView points,
                                const std::vector<MatrixView>& outputs)>;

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
  // For some layers at some points: a matrix for each field, whose entries are layer by layer.
  std::vector<Matrix> predict(const Model& model, Index start, Index layers, Index first,
                              Index count) {
    const auto at = [&](const Model& some, const Sites& points) {
      return outputs_.of(some.predictive(points, context_), context_);
    };
    if (targets_.has_own_times()) return at(model, targets_.block(first, count));
    if (!targets_.times().empty())
      return at(model, targets_.at_times(first, count, start, layers).sites());
    std::vector<Index> chosen = all_indices(layers);
    for (Index& t : chosen) t += start;
    return at(model.select(chosen), targets_.block(first, count));
  }

  // Several layers at a time if all the points fit in a block, and otherwise one.
  void stream(const Model& model, const Sink& sink) {
    const Index cells_per_point = 8 + length(outputs_.fields());
    const Index rows = targets_.size();
    const Index layers = targets_.layers(model);
    const Index block = std::max<Index>(1, cells_at_once(context_) / cells_per_point);
    for_each_piece(layers, std::max<Index>(1, block / rows), [&](Index start, Index batch) {
      for_each_piece(rows, block, [&](Index first, Index count) {
        show_progress("writing", start * rows + first, layers * rows);
        const std::vector<Matrix> outputs = predict(model, start, batch, first, count);
        const MatrixView points = targets_.block(first, count).coordinates;
        for (Index t = 0; t < batch; ++t) {
          std::vector<MatrixView> columns;
          columns.reserve(outputs.size());
          for (const Matrix& part : outputs)
            columns.push_back(MatrixView::column_major(part.data() + t * count, count, 1));
          sink(start + t, first, points, columns);
        }
      });
    });
  }

  void write_table(const Model& model) {
    std::vector<std::string> names = targets_.leading_names(model);
    const Index leading = length(names);
    for (const Outputs::Field& field : outputs_.fields()) names.push_back(field.name);
    TableWriter writer(output_, names, targets_.size() * targets_.layers(model));
    if (targets_.has_time() && !targets_.labels().empty())
      writer.label(leading - 1, targets_.labels());

    stream(model, [&](Index layer, Index first, MatrixView points,
                      const std::vector<MatrixView>& outputs) {
      Matrix table(points.rows(), length(names));
      targets_.write_leading(layer, first, points, writer.has_labels(), table);
      Index column = leading;
      for (const MatrixView part : outputs) copy(part, table.col_block(column++, 1));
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
    const TimeLayers layers = time_layers(
        targets_.layers(model), targets_.times().empty() ? model.summary().times : targets_.times(),
        targets_.labels(), model.names().has_dates);
    const std::unique_ptr<GridFile> file(create(
        output.temporary_path(),
        cf_layout(model, *grid, targets_.has_time() ? std::optional(layers.axis) : std::nullopt,
                  outputs_)));
    stream(model, [&](Index layer, Index first, MatrixView points,
                      const std::vector<MatrixView>& outputs) {
      std::size_t field = 0;
      for (const MatrixView part : outputs)
        file->write(field++, layers.positions[layer] * grid->size() + first, part.data(),
                    points.rows());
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
