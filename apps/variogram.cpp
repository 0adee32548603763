// mrts variogram: how values differ with distance, before any model.

#include "fit_arguments.hpp"
#include "runtime.hpp"
#include "variogram_table.hpp"

namespace mrts::cli {
namespace {

class VariogramCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Write the empirical variogram of a table",
                       "mrts variogram stations.csv --directions 0,45,90,135");
    arguments.add({"-o,--output", "FILE", "CSV or .npy (default: standard output)"}, output_);
    table_.declare(arguments);
    data_.declare_data(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    Report unused;
    const Dataset data = data_.read(unused);
    const Names& names = data_.options.names;
    if (names.time.empty() && names.replicates.size() > 1)
      note("pooling the pairs of " + brief_list(names.replicates) +
           "; --values chooses among them");
    VariogramOptions options = table_.options();
    options.sphere = data_.options.basis.sphere;
    catch_interrupts();
    VariogramTable::write(empirical_variogram(data.sites(), data.values, options, context_),
                          output_);
  }

 private:
  std::string output_ = "-";
  VariogramTable table_;
  FitArguments data_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> variogram_command() {
  return std::make_unique<VariogramCommand>();
}

}  // namespace mrts::cli
