// mrts score: how well a model predicts values that it has not seen.

#include "columns.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "dataset.hpp"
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
    input_.format.label_column = model.names().time;
    const Table table = input_.read(data_);
    Dataset data = points_for(model, table, input_);
    const std::vector<Index> replicates =
        model.names().time.empty() ? read_wide(model, table, data) : read_long(model, table, data);
    Report report;
    describe(score(model.select(replicates).predict(data.sites(), context_), data.values), report);
    report.print(json_);
  }

 private:
  std::vector<Index> read_wide(const Model& model, const Table& table, Dataset& data) const {
    std::vector<Index> taken = matching_coordinate_columns(table, input_, model.names().coordinates,
                                                           model.basis().dimension());
    std::vector<std::string> others = model.names().covariates;
    others.push_back(model.names().error);
    for (const std::string& name : others) {
      if (const auto column = table.find(name)) taken.push_back(*column);
    }
    auto [replicates, columns] = match_replicates(model, table, taken);
    data.values = table.numbers(columns);
    return replicates;
  }

  std::vector<Index> read_long(const Model& model, const Table& table, Dataset& data) const {
    const std::vector<Index> time = named_columns(table, {model.names().time}, "the model's time");
    const ReplicateFinder find(model);
    std::vector<double> numbers;
    for (const std::string& label : table.columns[time.front()].labels)
      numbers.push_back(static_cast<double>(find(label)));
    data.replicate = table.complete_numbers(time, "every row of a long table needs a time");
    for (Index i = 0; i < table.rows(); ++i)
      data.replicate(i, 0) = numbers[static_cast<Index>(data.replicate(i, 0))];
    data.values = table.numbers(named_columns(
        table, values_.empty() ? std::vector{model.names().value} : values_, "--values"));
    return all_indices(model.replicates());
  }

  // The model's replicates that the table has, and their columns.
  [[nodiscard]] std::pair<std::vector<Index>, std::vector<Index>> match_replicates(
      const Model& model, const Table& table, const std::vector<Index>& taken) const {
    const std::vector<std::string>& names = model.names().replicates;
    std::vector<Index> replicates;
    std::vector<Index> columns;
    const std::vector<std::optional<Index>> found =
        table.find_each(values_.empty() ? names : std::vector<std::string>());
    for (Index t = 0; t < length(found); ++t) {
      if (const auto column = found[t]) {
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
    columns =
        values_.empty() ? value_columns(table, taken) : named_columns(table, values_, "--values");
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
