#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/job.hpp"
#include "core/lists.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "effects/coefficient_posterior.hpp"
#include "fit/preparation.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "mrts/predictive.hpp"
#include "validation/fold_distances.hpp"
#include "validation/value_folds.hpp"

namespace mrts {
namespace {

void add_new(const std::vector<std::string>& warnings, std::vector<std::string>& all) {
  for (const std::string& warning : warnings) {
    if (std::find(all.begin(), all.end(), warning) == all.end()) all.push_back(warning);
  }
}

void pool(const Scores& more, Scores& all) {
  all.count += more.count;
  const double share = static_cast<double>(more.count) / static_cast<double>(all.count);
  for (const auto mean : {&Scores::mae, &Scores::crps, &Scores::interval_score, &Scores::coverage})
    all.*mean += share * (more.*mean - all.*mean);
  all.rmse = std::hypot(std::sqrt(1 - share) * all.rmse, std::sqrt(share) * more.rmse);
}

// Those that neither the mean nor the earlier ones span, in the rows that have values.
std::vector<Index> independent_covariates(const Sites& sites, MatrixView values, Mean mean) {
  Matrix rows = select_rows(sites.covariates, rows_with_values(values));
  if (mean == Mean::constant && sites.mean.empty()) {
    // Less any one row, they span what they do less their average.
    const Matrix first(rows.row_block(0, 1));
    for_each_entry(rows, [&](Index i, Index j) { rows(i, j) -= first(0, j); });
  }
  return Cholesky(gram(rows), kDependentShare).kept();
}

// A covariate that only held-out rows tell apart, such as a rare class, is left out of their fold.
class FoldCovariates {
 public:
  FoldCovariates(const Sites& all, MatrixView values, MatrixView training, const FitOptions& given)
      : sites(all), options(given) {
    const Index p = all.covariates.empty() ? 0 : all.covariates.cols();
    if (p == 0 || length(independent_covariates(all, values, given.mean)) < p) return;
    const std::vector<Index> kept = independent_covariates(all, training, given.mean);
    if (length(kept) == p) return;
    sites.covariates = covariates_ = select_cols(all.covariates, kept);
    options.names.categories.clear();
    options.names.covariates.clear();
    options.smooth.clear();
    for (Index j = 0; j < length(kept); ++j) {
      if (has_entry(given.smooth, kept[j])) options.smooth.push_back(j);
    }
    for (Index j = 0; j < p; ++j) {
      if (!std::binary_search(kept.begin(), kept.end(), j)) {
        warnings.push_back(covariate_name(given.names, j) +
                           " tells nothing without the rows of one fold, and was left out of it");
      } else if (length(given.names.covariates) == p) {
        options.names.covariates.push_back(given.names.covariates[j]);
      }
    }
  }

  Sites sites;
  FitOptions options;
  std::vector<std::string> warnings;

 private:
  Matrix covariates_;
};

}  // namespace

Validation cross_validate(const Sites& sites, MatrixView values, const FitOptions& options,
                          const ValidationOptions& validation, const Context& context) {
  const Job job(context);
  require(validation.folds >= 2, "folds is {}; cross-validation needs at least 2",
          validation.folds);
  FitOptions timed = options;
  number_times_for_seasons(sites, values, *Team::alone(), timed);
  const ValueFolds folds(sites, values, timed, validation);

  Validation result;
  result.folds.assign(values.rows(), -1);
  for_each_entry(values, [&](Index i, Index t) {
    result.folds[i] = std::max(result.folds[i], folds.of(i, t));
  });
  if (validation.split == Split::random && validation.groups.empty()) {
    if (auto warning =
            flattering_folds_warning(sites.coordinates, options.basis.sphere, result.folds))
      result.warnings.push_back(*warning);
  }
  Matrix blank(values.rows(), values.cols());
  fill(blank, kNaN);
  result.prediction = {blank, blank, blank};
  // Otherwise the moments do not give the scores.
  const bool is_normal = options.transform == Transform::none && options.family == Family::normal &&
                         options.limits.empty() && sites.censored.empty() && sites.above.empty();

  for (Index fold = 0; fold < folds.count(); ++fold) {
    Context within = context;
    if (context.progress) {
      within.progress = [&](const Progress& progress) {
        const std::string stage =
            fmt::format("fold {} of {}: {}", fold + 1, folds.count(), progress.stage);
        return context.progress({stage, progress.fraction});
      };
    }
    Matrix training(values);
    Matrix tested = blank;
    for_each_entry(values, [&](Index i, Index t) {
      if (folds.hides(fold, i, t)) training(i, t) = kNaN;
      if (folds.of(i, t) == fold) tested(i, t) = values(i, t);
    });
    const std::vector<Index> held_out = rows_with_values(tested);
    const FoldCovariates own(sites, values, training, options);
    add_new(own.warnings, result.warnings);
    const Model model = fit(own.sites, training, own.options, within);
    add_new(model.basis().summary().warnings, result.warnings);
    add_new(model.summary().warnings, result.warnings);
    const SomeSites test(own.sites, held_out);
    const Predictive predictive = model.predictive(test.sites, within);
    if (!is_normal) {
      pool(predictive.score_between(select_rows(tested, held_out), test.sites.censored,
                                    test.sites.above, context),
           result.scores);
    }
    const Prediction part = predictive.moments(context);
    for_each_entry(part.mean, [&](Index i, Index t) {
      if (folds.of(held_out[i], t) != fold) return;
      for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
        (result.prediction.*member)(held_out[i], t) = (part.*member)(i, t);
    });
  }
  if (!is_normal) return result;
  Matrix scored(values);
  for_each_entry(values, [&](Index i, Index t) {
    if (folds.of(i, t) < 0) scored(i, t) = kNaN;
  });
  result.scores = score(result.prediction, scored);
  return result;
}

}  // namespace mrts
