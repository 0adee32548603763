// mrts variogram: how values differ with distance, before any model.

#include <algorithm>

#include "core/views.hpp"
#include "data/observations.hpp"
#include "fit_arguments.hpp"
#include "geometry/site_index.hpp"
#include "runtime.hpp"
#include "variogram_table.hpp"

namespace mrts::cli {
namespace {

void turn_counts_into_rates(Dataset& data) {
  const Matrix sizes = std::exchange(data.trials.empty() ? data.exposure : data.trials, {});
  if (sizes.empty()) return;
  for_each_entry(data.values, [&](Index i, Index t) { data.values(i, t) /= sizes(i, 0); });
}

// So that least squares takes out a broken line in a covariate, which bends at its quantiles.
void add_bends(Index covariate, Dataset& data) {
  constexpr Index kMostPieces = 8;
  constexpr Index kLevelsPerPiece = 10;  // With fewer, the line would take out the field too.
  const Matrix own(data.covariates.col_block(covariate, 1));
  const Matrix levels = distinct_rows(select_rows(own, rows_with_values(data.values)));
  const Index pieces = std::clamp<Index>(levels.rows() / kLevelsPerPiece, 1, kMostPieces);
  Matrix bends(own.rows(), pieces - 1);
  for_each_entry(bends, [&](Index i, Index k) {
    bends(i, k) = std::max(own(i, 0) - levels((k + 1) * levels.rows() / pieces, 0), 0.0);
  });
  data.covariates = side_by_side(data.covariates, bends);
}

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
    Dataset data = data_.read(unused);
    turn_counts_into_rates(data);
    for (const Index j : data_.options.smooth) add_bends(j, data);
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
