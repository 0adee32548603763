#include "validation/diagnostics.hpp"

#include <cmath>

#include "calibration/residuals.hpp"
#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "posterior/latent_rows.hpp"
#include "vecchia/contrasts.hpp"

namespace mrts {
namespace {

// The rows of a field in its own groups, from the `data` that it was conditioned on if it keeps
// none.
Observations rows_of(const KrigedField& field, const Model::Impl& model, const Observations& data,
                     const Job& job) {
  if (field.process.covariance.has_field()) return field.own_rows(model.partition);
  LatentRows latent(field.process, model.observation, data, job);
  const Observations& all = latent.rows().data();
  std::vector<std::pair<const Group*, Index>> homes(all.replicates);
  for (const Group& group : all.groups) {
    for (Index j = 0; j < length(group.replicates); ++j) homes[group.replicates[j]] = {&group, j};
  }
  std::vector<Group> groups;
  for (const SharedGroup& group : field.groups) {
    const std::vector<Index>& replicates = group->data.replicates;
    std::vector<Index> columns(replicates.size());
    for (Index j = 0; j < length(columns); ++j) columns[j] = homes[replicates[j]].second;
    field.standardisation.apply(
        groups.emplace_back(homes[replicates.front()].first->select(columns)));
  }
  return {std::move(groups), all.sites(), model.partition};
}

Observations checked_data(const Model::Impl& model, const Sites& sites, MatrixView values) {
  Observations data(sites, values, model.replicates);
  model.check(sites, values.cols());
  require(data.replicates == model.replicates, "the data have {} replicates, and the model {}",
          data.replicates, model.replicates);
  require(!model.observation.has_error_sd || !sites.error_sd.empty(),
          "the model was fitted with error_sd; give it for these observations too");
  check_domain(model.observation.warp.kind(), sites, values);
  return data;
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

  [[nodiscard]] BinnedVariogram means() const {
    constexpr double kFewestPairs = 10;
    BinnedVariogram result;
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
    : model_(model.impl()),
      job_(job),
      field_(model_.posterior->field()),
      calibration_(model_.calibration),
      rows_(field_.own_rows(model_.partition), job) {
  require(rows_.count() > 0,
          "a model without a fine-scale term does not keep its data; name them with --data");
  rows_.order_by(field_.process.covariance);
}

Diagnostics::Diagnostics(const Model& model, const Sites& sites, MatrixView values, const Job& job)
    : Diagnostics(model.impl(), checked_data(model.impl(), sites, values), job) {}

Diagnostics::Diagnostics(const Model::Impl& model, const Observations& data, const Job& job)
    : Diagnostics(model,
                  model.posterior->condition(
                      {data, model.times, model.observation, model.calibration}, job),
                  data, job) {}

Diagnostics::Diagnostics(const Model::Impl& model, const Conditioned& given,
                         const Observations& data, const Job& job)
    : model_(model),
      job_(job),
      field_(given.posterior->field()),
      calibration_{model.calibration.widening, model.calibration.local, given.sizes,
                   given.stations},
      rows_(rows_of(field_, model, data, job), job) {
  rows_.order_by(field_.process.covariance);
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

std::vector<Group> Diagnostics::snapshots(double pairs) const {
  constexpr Index kMostSnapshots = 400;
  const std::vector<Group>& groups = rows_.data().groups;
  const auto most_in_each = [&](Index count) {
    return static_cast<Index>(
        std::sqrt(2 * pairs / static_cast<double>(std::min(count, kMostSnapshots))));
  };
  std::vector<Group> result;
  if (!field_.process.covariance.frame.time) {
    for (const Index g : evenly_spaced(length(groups), kMostSnapshots))
      result.push_back(rows_.order(g).rows_at(sample(g, most_in_each(length(groups)))));
    return result;
  }
  const Group all = rows_.order(0).rows_at(sample(0, groups.front().rows()));
  const MatrixView times = all.sites.col_block(all.sites.cols() - 1, 1);
  const Index count = distinct_rows(times).rows();
  const Index least = all.rows() >= policy::kFewestSites * count ? 1 : most_in_each(kMostSnapshots);
  std::vector<std::vector<Index>> sets(1);
  for (const Index i : sorted_rows(times)) {
    if (length(sets.back()) >= least && times(i, 0) > times(sets.back().back(), 0))
      sets.emplace_back();
    sets.back().push_back(i);
  }
  for (const Index s : evenly_spaced(length(sets), kMostSnapshots))
    result.push_back(
        all.subset(sets[s]).subset(evenly_spaced(length(sets[s]), most_in_each(length(sets)))));
  return result;
}

BinnedVariogram Diagnostics::variogram() const {
  // Pairs times replicates, which take about a second.
  constexpr double kPairs = 4e6;
  const Effects& effects = field_.process.effects;
  const Covariance& covariance = field_.process.covariance;
  const Kernel kernel = covariance.kernel();
  const Frame& frame = covariance.frame;
  Bins bins(covariance.unit() * bulk_diameter(frame.places(frame.apply(rows_.data().sites()))) / 2);
  for (const Group& some : snapshots(kPairs)) {
    if (some.rows() < 2) continue;
    Matrix values =
        select_cols(some.values, evenly_spaced(some.values.cols(), policy::kGroupsCompared));
    const Matrix trend = product(some.covariates, effects.beta);
    for_each_entry(values, [&](Index i, Index t) { values(i, t) -= trend(i, 0); });
    const Matrix smooth =
        evaluate_combination(effects.basis, effects.typical_factor(), some.sites, job_);
    const Matrix in_frame = covariance.frame.apply(some.sites);
    const Matrix located = covariance.stretch(in_frame);
    const Matrix errors = some.errors(covariance.error);
    for (Index i = 0; i < some.rows(); ++i) {
      for (Index j = 0; j < i; ++j) {
        const double shared = covariance_across(
            kernel, located.cols(), [&](Index c) { return located(i, c) - located(j, c); });
        bins.add(covariance.unit() * std::sqrt(squared_distance(frame.places(in_frame), i,
                                                                frame.places(in_frame), j)),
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
  const Process& process = field_.process;
  const Observations& data = rows_.data();
  require(process.covariance.variance() > 0,
          "the model fits its data exactly, and has no residuals");
  const PreparedFunctions functions = rows_.functions(process.effects.basis);
  LeftOut result;
  for (const Index g : evenly_spaced(length(data.groups), kValues)) {
    const VecchiaOrder& order = rows_.order(g);
    const std::vector<Index> positions =
        sample(g, ceil_div(kValues * data.group_rows[g], data.observations));
    if (positions.empty()) continue;
    const Residuals residuals =
        Contrasts(order.terms(positions, policy::kSurrounding, *functions.evaluator, Among::others),
                  process.covariance)
            .residuals(field_.groups[g]->coefficients, field_.groups[g]->error_factor);
    const Group some = order.rows_at(positions);
    const bool is_in_time = process.covariance.frame.time.has_value();
    const std::vector<Index> of_rows =
        is_in_time ? model_.replicates_at(to_vector(some.sites.col_block(some.sites.cols() - 1, 1)))
                   : std::vector<Index>();
    const Matrix standardised = standardised_residuals(
        residuals, some, process.covariance, field_.standardisation, calibration_,
        [&](Index row, Index column) {
          return is_in_time ? of_rows[row] : some.replicates[column];
        },
        job_);
    for_each_entry(some.values, [&](Index i, Index t) {
      result.predicted.push_back(
          field_.restore(some.replicates[t], some.values(i, t) - residuals.values(i, t)));
      result.residuals.push_back(standardised(i, t));
    });
  }
  return result;
}

}  // namespace mrts
