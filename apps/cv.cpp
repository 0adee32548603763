// mrts cv: how well a fit predicts values that it has not seen.

#include <fmt/format.h>

#include "core/views.hpp"
#include "fit_arguments.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

class CvCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Cross-validate a fit, holding out sites, groups, values or the future",
                       "mrts cv stations.csv --folds 5 --split blocks");
    arguments.add({"--folds", "N", "How many (default: 10)"}, folds_, 2);
    arguments.add(
        {"--split", "",
         "Hold out sites at random or in blocks, values, or the future (default: random)"},
        validation_.split);
    arguments.add({"--groups", "COL", "Hold out whole groups instead, such as drill holes"},
                  fit_.groups_column);
    arguments.add({"--seed", "S", "Of the split (default: 1)"}, seed_, 0);
    arguments.flag("--json", "Print the scores as JSON", json_);
    fit_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    if (!fit_.groups_column.empty() && validation_.split == Split::random)
      validation_.split = Split::groups;
    if (fit_.groups_column.empty() == (validation_.split == Split::groups))
      throw UsageError("--groups COL is a split of its own; give it in place of --split");
    Report report;
    const Dataset data = fit_.read(report);
    validation_.folds = folds_.value_or(validation_.folds);
    validation_.groups = fit_.groups;
    validation_.seed = seed_.value_or(validation_.seed);
    const Validation result =
        cross_validate(data.sites(), data.values, fit_.options, validation_, context_);
    warn(result.warnings);
    const Index folds = 1 + *std::max_element(result.folds.begin(), result.folds.end());
    report.line("folds", fmt::format("{}, {}", folds, to_string(validation_.split)))
        .field("folds", folds);
    describe(result.scores, report);
    report.field("warnings", result.warnings).print(json_);
  }

 private:
  std::optional<Index> folds_;
  std::optional<Index> seed_;
  bool json_ = false;
  ValidationOptions validation_;
  FitArguments fit_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> cv_command() {
  return std::make_unique<CvCommand>();
}

}  // namespace mrts::cli
