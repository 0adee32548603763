// mrts predict: the field at points or on a grid.

#include "core/checks.hpp"
#include "core/views.hpp"
#include "maps/areas.hpp"
#include "maps/map_file.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

// Takes the outputs of one replicate or time, a column of each, for the points from `first` on.
using Sink = std::function<void(Index layer, Index first, const std::vector<MatrixView>& outputs)>;

class PredictCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Predict the field, with standard errors, at points or on a grid",
                       "mrts predict model.mrts --grid 200x100 -o field.csv");
    arguments.add(
        {"-o,--output", "FILE", "CSV, .npy, or for a grid .tif or .nc (default: standard output)"},
        output_);
    outputs_.declare(arguments);
    arguments.add({"--areas", "FILE", "Average over each of these polygons instead"}, areas_);
    targets_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    if (!areas_.empty() && !outputs_.has_only_moments())
      throw UsageError("--areas gives a mean and an sd, and no --quantiles or --exceed");
    const Model model = targets_.load(areas_.empty());
    catch_interrupts();
    if (!areas_.empty()) return write_area_averages(areas_, model, targets_, output_, context_);
    targets_.prepare_for(output_, MapFile::is_named(output_));
    MapFile::is_named(output_) ? write_map(model) : write_table(model);
    warn(warnings_.all());
  }

 private:
  // For some layers at some points: a matrix for each field, whose entries are layer by layer.
  std::vector<Matrix> predict(const Model& model, Index start, Index layers, Dataset points) {
    const auto at = [&](const Model& some) {
      const Predictive predictive = some.predictive(points.sites(), context_);
      warnings_.add(predictive.warnings());
      return outputs_.of(predictive, context_);
    };
    if (points.coordinates.empty()) return std::vector<Matrix>(outputs_.fields().size());
    if (!points.time.empty() || !points.replicate.empty()) return at(model);
    std::vector<Index> chosen = all_indices(layers);
    for (Index& t : chosen) t += start;
    return at(model.select(chosen));
  }

  // Several layers at a time if all the points fit in a block, and otherwise one.
  void stream(const Model& model, const Sink& sink) {
    const Index cells_per_point =
        8 + length(outputs_.fields()) + 2 * length(model.names().covariates);
    const Index rows = targets_.size();
    const Index layers = targets_.layers(model);
    const Index block = std::max<Index>(1, cells_at_once(context_) / cells_per_point);
    bool has_predicted = false;
    const Index at_once = targets_.differs_by_layer() ? 1 : std::max<Index>(1, block / rows);
    for_each_piece(layers, at_once, [&](Index start, Index batch) {
      for_each_piece(rows, block, [&](Index first, Index count) {
        show_progress("writing", start * rows + first, layers * rows);
        Usable points = targets_.usable(first, count, start, batch);
        has_predicted = has_predicted || !points.rows.empty();
        const bool may_yet =
            first + count < rows || (targets_.differs_by_layer() && start + 1 < layers);
        require(has_predicted || may_yet, "{}", kNothingUsable);
        std::vector<Matrix> outputs = predict(model, start, batch, std::move(points.data));
        for (Matrix& part : outputs)
          part = points.among_all(MatrixView::column_major(part.data(), length(points.rows), 1));
        for (Index t = 0; t < batch; ++t) {
          std::vector<MatrixView> columns;
          columns.reserve(outputs.size());
          for (const Matrix& part : outputs) columns.push_back(part.row_block(t * count, count));
          sink(start + t, first, columns);
        }
      });
    });
  }

  void write_table(const Model& model) {
    std::vector<std::string> names = targets_.leading_names();
    const Index leading = length(names);
    for (const Outputs::Field& field : outputs_.fields()) names.push_back(field.name);
    TableWriter writer(output_, targets_.kept().after(names),
                       targets_.size() * targets_.layers(model));
    targets_.kept().give_text(writer, length(names));
    if (targets_.has_time() && !targets_.labels().empty())
      writer.label(leading - 1, targets_.labels());

    stream(model, [&](Index layer, Index first, const std::vector<MatrixView>& outputs) {
      Matrix table(outputs.front().rows(), length(names));
      targets_.write_leading(layer, first, targets_.places(first, table.rows()),
                             writer.has_labels(), table);
      Index column = leading;
      for (const MatrixView part : outputs) copy(part, table.col_block(column++, 1));
      writer.write(targets_.kept().beside(std::move(table), first));
    });
    writer.commit();
  }

  void write_map(const Model& model) {
    MapFile file(output_, model, targets_, outputs_.fields(), targets_.has_time());
    stream(model, [&](Index layer, Index first, const std::vector<MatrixView>& outputs) {
      for (Index field = 0; field < length(outputs); ++field)
        file.write(layer, field, first, outputs[field]);
    });
    file.commit();
  }

  std::string areas_;
  std::string output_ = "-";
  Outputs outputs_;
  Targets targets_;
  Context context_;
  PooledWarnings warnings_;
};

}  // namespace

std::unique_ptr<Command> predict_command() {
  return std::make_unique<PredictCommand>();
}

}  // namespace mrts::cli
