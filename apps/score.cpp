// mrts score: how well a model predicts values that it has not seen.

#include "columns.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

class ScoreCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Compare a model's predictions with held-out values",
                       "mrts score model.mrts held_out.csv");
    arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.required({"DATA", "", "A table with the columns that the model was fitted to"},
                       data_);
    arguments.add({"--values", "COLS", "A column for each replicate, if their names differ"},
                  values_);
    arguments.flag("--json", "Print the scores as JSON", json_);
    input_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const Model model = Model::load(model_);
    const Table table = input_.read(data_);
    const std::vector<Index> coordinates = matching_coordinate_columns(
        table, input_, model.names().coordinates, model.basis().dimension());
    const auto [replicates, columns] = match_replicates(model, table, coordinates);
    const Prediction prediction =
        model.select(replicates).predict(read_coordinates(table, coordinates), context_);
    Report report;
    describe(score(prediction, table.numbers(columns)), report);
    report.print(json_);
  }

 private:
  // The model's replicates that the table has, and their columns.
  [[nodiscard]] std::pair<std::vector<Index>, std::vector<Index>> match_replicates(
      const Model& model, const Table& table, const std::vector<Index>& coordinates) const {
    const std::vector<std::string>& names = model.names().replicates;
    std::vector<Index> replicates;
    std::vector<Index> columns;
    for (Index t = 0; t < length(names) && values_.empty(); ++t) {
      if (const auto column = table.find(names[t])) {
        replicates.push_back(t);
        columns.push_back(*column);
      }
    }
    if (!columns.empty()) {
      if (columns.size() < names.size())
        note(fmt::format("scoring the {} of {} replicates that {} has", columns.size(),
                         names.size(), table.name));
      return {replicates, columns};
    }
    require(!values_.empty() || names.size() <= 1,
            "{} has none of the model's replicates ({}); name their columns with --values",
            table.name, brief_list(names));
    columns = values_.empty() ? value_columns(table, coordinates)
                              : named_columns(table, values_, "--values");
    require(
        length(columns) == model.replicates(),
        "the model has {} replicates but {} has {} ({}); name one column for each with --values",
        model.replicates(), table.name, columns.size(), brief_list(names_of(table, columns)));
    return {all_indices(model.replicates()), columns};
  }

  std::string model_;
  std::string data_;
  std::vector<std::string> values_;
  bool json_ = false;
  Input input_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> score_command() {
  return std::make_unique<ScoreCommand>();
}

}  // namespace mrts::cli
