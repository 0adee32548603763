#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "data/folds.hpp"
#include "data/observations.hpp"
#include "mrts/predictive.hpp"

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

}  // namespace

Validation cross_validate(const Sites& sites, MatrixView values, const FitOptions& options,
                          const ValidationOptions& validation, const Context& context) {
  const Job job(context);
  require(validation.folds >= 2, "folds is {}; cross-validation needs at least 2",
          validation.folds);
  const Observations data(sites, values, 0);
  require(data.observations > 0, "every value is missing");
  const Folds folds(data.sites(), options.basis.sphere, validation);
  Validation result;
  const std::vector<Index> by_site = folds.of(sites.coordinates);
  result.folds.assign(values.rows(), -1);
  for (const Index row : rows_with_values(values)) result.folds[row] = by_site[row];
  Matrix blank(values.rows(), values.cols());
  fill(blank, kNaN);
  result.prediction = {blank, blank, blank};
  // Otherwise the moments do not give the scores.
  const bool is_normal = options.transform == Transform::none && sites.censored.empty();

  for (Index fold = 0; fold < folds.count(); ++fold) {
    Context within = context;
    if (context.progress) {
      within.progress = [&](const Progress& progress) {
        const std::string stage =
            fmt::format("fold {} of {}: {}", fold + 1, folds.count(), progress.stage);
        return context.progress({stage, progress.fraction});
      };
    }
    std::vector<Index> held_out;
    Matrix training(values);
    for (Index i = 0; i < values.rows(); ++i) {
      if (result.folds[i] != fold) continue;
      held_out.push_back(i);
      fill(training.row_block(i, 1), kNaN);
    }
    const Model model = fit(sites, training, options, within);
    add_new(model.basis().summary().warnings, result.warnings);
    add_new(model.summary().warnings, result.warnings);
    const SomeSites test(sites, held_out);
    const Predictive predictive = model.predictive(test.sites, within);
    if (!is_normal) {
      pool(predictive.score(select_rows(values, held_out), test.sites.censored, context),
           result.scores);
    }
    const Prediction part = predictive.moments(context);
    for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
      place_rows(part.*member, held_out, result.prediction.*member);
  }
  if (is_normal) result.scores = score(result.prediction, values);
  return result;
}

}  // namespace mrts
