// mrts check: a model beside its data, as numbers.

#include <cmath>

#include "core/views.hpp"
#include "observed.hpp"
#include "runtime.hpp"
#include "table/writer.hpp"
#include "validation/diagnostics.hpp"
#include "variogram_table.hpp"

namespace mrts::cli {
namespace {

class CheckCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe(
        "Write a model's leave-one-out residuals, or its variogram beside the data's",
        "mrts check model.mrts stations.csv -o residuals.csv");
    arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.required({"DATA", "", "The table that it was fitted to"}, data_);
    arguments.add({"-o,--output", "FILE", "CSV or .npy (default: standard output)"}, output_);
    arguments.pick("--kind", "What to write (default: residuals)", {"residuals", "variogram"},
                   [this](std::size_t i) { is_variogram_ = i == 1; });
    table_.declare(arguments);
    observed_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    if (!is_variogram_ && table_.has_options())
      throw UsageError("--cutoff, --bins, --directions and --tolerance go with --kind variogram");
    const auto [model, data] = observed_.read(data_, Model::load(model_));
    catch_interrupts();
    if (!is_variogram_) return write_residuals(model, data);
    VariogramTable::write(
        empirical_variogram(model, data.sites(), data.values, table_.options(), context_), output_);
  }

 private:
  // A row for each value, in the table's order.
  void write_residuals(const Model& model, const Dataset& data) const {
    const LeftOut found = leave_one_out(model, data.sites(), data.values, context_);
    const Matrix own = replicates_of_rows(model.impl(), data.sites());
    const bool has_time = model.replicates() > 1;
    std::vector<std::string> names = Geography(model).names;
    const Index d = length(names);
    if (has_time) names.emplace_back("time");
    names.insert(names.end(), {"value", "mean", "sd_obs", "standardised"});
    std::vector<double> rows;
    for_each_entry(data.values, [&](Index i, Index t) {
      if (std::isnan(data.values(i, t))) return;
      for (Index c = 0; c < d; ++c) rows.push_back(data.coordinates(i, c));
      if (has_time) rows.push_back(1 + (own.empty() ? static_cast<double>(t) : own(i, 0)));
      rows.insert(rows.end(), {data.values(i, t), found.mean(i, t), found.sd_obs(i, t),
                               found.standardised(i, t)});
    });
    const MatrixView table =
        MatrixView::row_major(rows.data(), length(rows) / length(names), length(names));
    TableWriter writer(output_, names, table.rows());
    if (has_time && !model.names().replicates.empty()) writer.label(d, model.names().replicates);
    writer.write(table);
    writer.commit();
  }

  std::string model_;
  std::string data_;
  std::string output_ = "-";
  bool is_variogram_ = false;
  VariogramTable table_;
  ObservedTable observed_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> check_command() {
  return std::make_unique<CheckCommand>();
}

}  // namespace mrts::cli
