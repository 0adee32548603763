// mrts score: how well a model predicts values that it has not seen.

#include "observed.hpp"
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
    arguments.flag("--json", "Print the scores as JSON", json_);
    observed_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    const auto [model, data] = observed_.read(data_, Model::load(model_));
    Report report;
    const Predictive predictive = model.predictive(data.sites(), context_);
    warn(predictive.warnings());
    describe(predictive.score_between(data.values, data.censored, data.above, context_), report);
    if (!predictive.warnings().empty()) report.field("warnings", predictive.warnings());
    report.print(json_);
  }

 private:
  std::string model_;
  std::string data_;
  bool json_ = false;
  ObservedTable observed_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> score_command() {
  return std::make_unique<ScoreCommand>();
}

}  // namespace mrts::cli
