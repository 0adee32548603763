// mrts fit: a model from a table.

#include "basis_options.hpp"
#include "columns.hpp"
#include "core/views.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

class FitCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Fit a model to a table with a row per site and a column per replicate",
                       "mrts fit stations.csv -o model.mrts");
    arguments.required({"DATA", "", "The table, or - for standard input"}, data_);
    arguments.required({"-o,--output", "MODEL", "Where to save the model"}, output_);
    arguments.add({"--values", "COLS", "The replicates (default: all other numeric columns)"},
                  values_);
    arguments.flag("--json", "Print the summary as JSON", json_);
    arguments.heading("Model");
    arguments.choice("--method", "ml is the paper's estimator", options_.method, {Method::ml});
    arguments.add({"-k", "K", "How many basis functions (default: chosen by AIC)"}, options_.k, 1);
    arguments.add({"--max-k", "K", "The largest K to try"}, options_.max_k, 1);
    arguments.choice("--mean", "The mean of the field (default: constant)", options_.mean,
                     {Mean::zero, Mean::constant});
    arguments.add({"--noise-variance", "V", "The variance of measurement error, if known"},
                  options_.noise_variance);
    declare_basis_options(arguments, options_.basis, "5000");
    input_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    if (options_.k && options_.max_k) throw UsageError("give -k or --max-k, not both");
    Report report;
    const auto [sites, values] = read_data(report);
    const Model model = fit(sites, values, options_, context_);
    catch_interrupts();
    model.save(output_);
    warn(all_warnings(model));
    describe(model, report);
    if (output_ != "-") report.print(json_);
  }

 private:
  std::pair<Matrix, Matrix> read_data(Report& report) {
    const Table table = input_.read(data_);
    const std::vector<Index> coordinates = coordinate_columns(table, input_, false);
    const std::vector<Index> values = values_.empty() ? value_columns(table, coordinates)
                                                      : named_columns(table, values_, "--values");
    options_.names = {names_of(table, coordinates), names_of(table, values)};

    std::vector<bool> used(table.columns.size());
    for (const auto* role : {&coordinates, &values}) {
      for (const Index j : *role) used[j] = true;
    }
    std::vector<std::string> unused;
    for (Index j = 0; j < length(used); ++j) {
      if (!used[j])
        unused.push_back(table.columns[j].name.empty() ? "(unnamed)" : table.columns[j].name);
    }
    if (!unused.empty()) report.line("not used", brief_list(unused));
    report.field("unused_columns", unused);
    return {read_coordinates(table, coordinates),
            table.complete_numbers(values, "every value must be present")};
  }

  std::string data_;
  std::string output_;
  std::vector<std::string> values_;
  bool json_ = false;
  FitOptions options_;
  Input input_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> fit_command() {
  return std::make_unique<FitCommand>();
}

}  // namespace mrts::cli
