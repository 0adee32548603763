#include "predict/diagnostics.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "covariance/contrasts.hpp"
#include "fit/innovations.hpp"
#include "fit/policy.hpp"
#include "linalg/products.hpp"
#include "predict/conditioning.hpp"

namespace mrts {
namespace {

Observations kept_rows(const Model::Impl& model) {
  std::vector<Group> groups;
  std::vector<MatrixView> sites;
  for (const auto& group : model.groups) {
    groups.push_back(group->data);
    sites.push_back(group->data.sites);
  }
  return {std::move(groups), stacked(sites), model.partition};
}

// Pairs by distance. The bins narrow towards zero, where a variogram matters most.
class Bins {
 public:
  explicit Bins(double farthest) : farthest_(farthest), totals_(kBins, 4) {}

  void add(double distance, double weight, double empirical, double fitted) {
    if (distance >= farthest_) return;
    const auto bin = static_cast<Index>(kBins * std::sqrt(distance / farthest_));
    Index column = 0;
    for (const double term : {1.0, distance, empirical, fitted})
      totals_(std::min(bin, kBins - 1), column++) += weight * term;
  }

  [[nodiscard]] Variogram means() const {
    constexpr double kFewestPairs = 10;
    Variogram result;
    for (Index bin = 0; bin < kBins; ++bin) {
      const double count = totals_(bin, 0);
      if (count < kFewestPairs) continue;
      result.distances.push_back(totals_(bin, 1) / count);
      result.empirical.push_back(totals_(bin, 2) / count);
      result.fitted.push_back(totals_(bin, 3) / count);
    }
    return result;
  }

 private:
  static constexpr Index kBins = 24;
  double farthest_;
  Matrix totals_;
};

}  // namespace

Diagnostics::Diagnostics(const Model& model, const Job& job)
    : model_(model.impl()), job_(job), rows_(kept_rows(model_), job), groups_(model_.groups) {
  rows_.order_by(model_.parameters.covariance);
}

Diagnostics::Diagnostics(const Model& model, const Sites& sites, MatrixView values, const Job& job)
    : model_(model.impl()),
      job_(job),
      rows_(rows_under(model_, model_.scales, sites, values, job)) {
  const Parameters& parameters = model_.parameters;
  settle_censored(model_, rows_, job);
  rows_.order_by(parameters.covariance);
  groups_ = share(
      condition_groups(parameters, rows_.sums(parameters.basis, parameters.covariance), nullptr));
}

std::vector<Index> Diagnostics::sample(Index group, Index most) const {
  const VecchiaOrder& order = rows_.order(group);
  const Matrix& added = order.group().added_variance;
  std::vector<Index> positions;
  for (const Index position : rows_.sample(group, most)) {
    if (added.empty() || added(order.share()->rows()[position], 0) == 0)
      positions.push_back(position);
  }
  return positions;
}

Variogram Diagnostics::variogram() const {
  // Pairs times replicates, which take about a second.
  constexpr double kPairs = 4e6;
  constexpr Index kMostGroups = 400;
  const Parameters& parameters = model_.parameters;
  const Covariance& covariance = parameters.covariance;
  const Kernel kernel = covariance.kernel();
  const Observations& data = rows_.data();
  const std::vector<Index> chosen = evenly_spaced(length(data.groups), kMostGroups);
  const auto most = static_cast<Index>(std::sqrt(2 * kPairs / static_cast<double>(chosen.size())));
  Bins bins(covariance.unit() * bulk_diameter(covariance.frame.apply(data.sites())) / 2);
  for (const Index g : chosen) {
    const Group some = rows_.order(g).rows_at(sample(g, most));
    if (some.rows() < 2) continue;
    Matrix values =
        select_cols(some.values, evenly_spaced(some.values.cols(), policy::kGroupsCompared));
    const Matrix trend =
        product(some.covariates, groups_[g]->coefficients.block(0, 0, model_.covariates(), 1));
    for_each_entry(values, [&](Index i, Index t) { values(i, t) -= trend(i, 0); });
    const Matrix smooth =
        evaluate_combination(parameters.basis, parameters.factor, some.sites, job_);
    const Matrix in_frame = covariance.frame.apply(some.sites);
    const Matrix located = covariance.stretch(in_frame);
    const Matrix errors = some.errors(covariance.error);
    for (Index i = 0; i < some.rows(); ++i) {
      for (Index j = 0; j < i; ++j) {
        const double shared =
            covariance_at(kernel, std::sqrt(squared_distance(located, i, located, j)), 0);
        bins.add(covariance.unit() * std::sqrt(squared_distance(in_frame, i, in_frame, j)),
                 static_cast<double>(some.values.cols()),
                 squared_distance(values, i, values, j) / static_cast<double>(2 * values.cols()),
                 (squared_distance(smooth, i, smooth, j) + errors(i, 0) + errors(j, 0)) / 2 +
                     kernel.variance - shared);
      }
    }
  }
  return bins.means();
}

LeftOut Diagnostics::leave_one_out() const {
  constexpr Index kValues = 5000;
  const Parameters& parameters = model_.parameters;
  const Observations& data = rows_.data();
  require(parameters.covariance.variance() > 0,
          "the model fits its data exactly, and has no residuals");
  const PreparedFunctions functions = rows_.functions(parameters.basis);
  LeftOut result;
  for (const Index g : evenly_spaced(length(data.groups), kValues)) {
    const VecchiaOrder& order = rows_.order(g);
    const std::vector<Index> positions =
        sample(g, ceil_div(kValues * data.group_rows[g], data.observations));
    if (positions.empty()) continue;
    const Residuals residuals =
        Contrasts(order.terms(positions, policy::kSurrounding, *functions.evaluator, Among::others),
                  parameters.covariance)
            .residuals(groups_[g]->coefficients, groups_[g]->spread);
    const Group some = order.rows_at(positions);
    const Matrix standardised = standardise(residuals, some, parameters.covariance.error,
                                            model_.scales, model_.local, job_);
    for_each_entry(some.values, [&](Index i, Index t) {
      result.predicted.push_back(
          model_.centre.value +
          model_.scales.restore(some.replicates[t], some.values(i, t) - residuals.values(i, t)));
      result.residuals.push_back(standardised(i, t));
    });
  }
  return result;
}

}  // namespace mrts
