// Empirical variograms, with a model and without.

#include <cmath>

#include "core/checks.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "validation/diagnostics.hpp"

namespace mrts {
namespace {

// Each replicate has an intercept of its own. Empty without covariates.
Matrix least_squares(const Observations& data) {
  const Index p = data.groups.front().covariates.cols();
  Matrix normal(p, p);
  Matrix cross(p, 1);
  for (const Group& group : data.groups) {
    for (Index t = 0; t < group.values.cols() && p > 0; ++t) {
      std::vector<Index> rows;
      for (Index i = 0; i < group.rows(); ++i) {
        if (!group.is_censored(i, t)) rows.push_back(i);
      }
      Matrix centred = select_rows(group.covariates, rows);
      for (Index j = 0; j < p; ++j) {
        const double mean = sum(centred.col_block(j, 1)) / static_cast<double>(rows.size());
        for (Index i = 0; i < centred.rows(); ++i) centred(i, j) -= mean;
      }
      add_scaled(1, gram(centred), normal);
      add_product(1, centred.view().transposed(), select_rows(group.values.col_block(t, 1), rows),
                  cross);
    }
  }
  return p > 0 ? Cholesky(normal, kDependentShare).solve(cross) : cross;
}

std::vector<Index> random_rows(Index rows, Index most) {
  std::vector<Index> all = all_indices(rows);
  Random random(1);
  for (Index i = 0; i < most; ++i) std::swap(all[i], all[i + random.below(rows - i)]);
  all.resize(most);
  return all;
}

EmpiricalVariogram with_count_of_limits(EmpiricalVariogram variogram, Index censored) {
  if (censored > 0) {
    variogram.warnings.push_back(
        fmt::format("{} values are censored, or zero under a transform, and are left out; that "
                    "lowers the semivariances",
                    censored));
  }
  return variogram;
}

}  // namespace

EmpiricalVariogram empirical_variogram(const Sites& sites, MatrixView values,
                                       const VariogramOptions& options, const Context& context) {
  const Job job(context);
  const NumberedTimes table(sites, {}, *Team::alone());
  const Observations data(table.sites, values, 0);
  require(data.observations > 0, "every value is missing");
  const Matrix beta = least_squares(data);
  PairBins bins(options, data.sites());
  Index censored = 0;
  for (const Group& group : data.groups)
    for_each_entry(group.values,
                   [&](Index i, Index t) { censored += group.is_censored(i, t) ? 1 : 0; });
  const Index sets = length(data.groups);
  const Index most = PairBins::rows_in_each(sets);
  if (PairBins::sets_among(sets) < sets) bins.note_sample();
  for (const Index g : evenly_spaced(sets, PairBins::sets_among(sets))) {
    job.report("pairs", g, sets);
    const Group& all = data.groups[g];
    if (all.rows() > most) bins.note_sample();
    const Group some = all.rows() > most ? all.subset(random_rows(all.rows(), most)) : all;
    bins.add(some.sites, detrended(some, beta));
  }
  return with_count_of_limits(bins.means(), censored);
}

EmpiricalVariogram empirical_variogram(const Model& model, const Sites& sites, MatrixView values,
                                       const VariogramOptions& options, const Context& context) {
  const Job job(context);
  const Diagnostics diagnostics(model, sites, values, job);
  return with_count_of_limits(diagnostics.variogram(options, PairBins::Widths::equal),
                              diagnostics.censored());
}

}  // namespace mrts
