#include "validation/diagnostics.hpp"

#include <cmath>

#include "calibration/residuals.hpp"
#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "observation/domain.hpp"
#include "observation/indirect.hpp"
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

Observations checked_data(const Model::Impl& model, Sites sites, MatrixView values) {
  require(model.partition->team().is_alone(),
          "a model that is spread over ranks has no diagnostics");
  check_shapes(sites, values.cols());
  const Matrix numbers = replicates_of_rows(model, sites);
  sites.replicate = numbers;
  sites.time = {};
  const ObservationModel& observation = model.observation;
  Observations data(
      Admitted(observation.family, observation.warp.kind(), observation.limits, sites, values)
          .sites,
      values, model.replicates);
  model.check(sites, values.cols());
  require(data.observations > 0, "every value is missing");
  require(data.replicates == model.replicates, "the data have {} replicates, and the model {}",
          data.replicates, model.replicates);
  require(!model.observation.has_error_sd || !sites.error_sd.empty(),
          "the model was fitted with error_sd; give it for these observations too");
  return data;
}

}  // namespace

std::vector<double> LeftOutRows::standardised() const {
  std::vector<double> residuals(values.size());
  for (Index i = 0; i < length(values); ++i) residuals[i] = (values[i] - predicted[i]) / sds[i];
  return residuals;
}

Matrix detrended(const Group& group, MatrixView beta) {
  Matrix values = group.values;
  const Matrix trend = product(group.covariates, beta);
  for_each_entry(values, [&](Index i, Index t) {
    values(i, t) = group.is_censored(i, t) ? kNaN : values(i, t) - trend(i, 0);
  });
  return values;
}

Matrix replicates_of_rows(const Model::Impl& model, const Sites& sites) {
  if (sites.time.empty()) return Matrix(sites.replicate);
  const std::vector<Index> numbers = model.replicates_at(to_vector(sites.time));
  const auto other = std::find(numbers.begin(), numbers.end(), Occasion::kNew);
  require(
      other == numbers.end(),
      "{} is at a time that the model was not fitted to; condition the model on these data first",
      other == numbers.end() ? "" : value_name(sites, other - numbers.begin(), 0, 1));
  return as_column(numbers);
}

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

Index Diagnostics::censored() const {
  Index count = 0;
  for (const Group& group : rows_.data().groups) {
    if (group.has_counts()) continue;
    const double* added = group.added_variance.data();
    count += std::count_if(added, added + group.added_variance.size(),
                           [](double variance) { return variance > 0; });
  }
  return count;
}

std::vector<Index> Diagnostics::sample(Index group, Index most) const {
  const VecchiaOrder& order = rows_.order(group);
  const Matrix& added = order.group().added_variance;
  std::vector<Index> positions;
  for (const Index position : rows_.sample(group, most)) {
    if (added.empty() || order.group().has_counts() ||
        added(order.share()->rows()[position], 0) == 0)
      positions.push_back(position);
  }
  return positions;
}

std::vector<Group> Diagnostics::snapshots(PairBins& bins) const {
  const std::vector<Group>& groups = rows_.data().groups;
  std::vector<Group> result;
  const auto add_each = [&](Index sets, const auto& rows_of_set, const auto& take) {
    if (PairBins::sets_among(sets) < sets) bins.note_sample();
    for (const Index s : evenly_spaced(sets, PairBins::sets_among(sets))) {
      if (rows_of_set(s) > PairBins::rows_in_each(sets)) bins.note_sample();
      result.push_back(take(s, PairBins::rows_in_each(sets)));
    }
  };
  if (!field_.process.covariance.frame.time) {
    add_each(
        length(groups), [&](Index g) { return groups[g].rows(); },
        [&](Index g, Index most) { return rows_.order(g).rows_at(sample(g, most)); });
    return result;
  }
  const Group all = rows_.order(0).rows_at(sample(0, groups.front().rows()));
  const MatrixView times = all.sites.col_block(all.sites.cols() - 1, 1);
  const Index count = distinct_rows(times).rows();
  constexpr Index kAlongTrack = 140;  // Rows that count as of one time.
  const Index least = all.rows() >= policy::kFewestSites * count ? 1 : kAlongTrack;
  std::vector<std::vector<Index>> sets(1);
  for (const Index i : sorted_rows(times)) {
    if (length(sets.back()) >= least && times(i, 0) > times(sets.back().back(), 0))
      sets.emplace_back();
    sets.back().push_back(i);
  }
  add_each(
      length(sets), [&](Index s) { return length(sets[s]); },
      [&](Index s, Index most) {
        return all.subset(sets[s]).subset(evenly_spaced(length(sets[s]), most));
      });
  return result;
}

EmpiricalVariogram Diagnostics::variogram(VariogramOptions options, PairBins::Widths widths) const {
  require(model_.observation.family == Family::normal,
          "counts do not show the field itself, so a model of them has no empirical variogram; "
          "check its residuals instead");
  const Effects& effects = field_.process.effects;
  const Covariance& covariance = field_.process.covariance;
  const Kernel kernel = covariance.kernel();
  const Frame& frame = covariance.frame;
  options.sphere = frame.is_sphere;
  PairBins bins(options, frame.places(rows_.data().sites()), widths);
  for (const Group& some : snapshots(bins)) {
    if (some.rows() < 2) continue;
    const Matrix smooth =
        evaluate_combination(effects.basis, effects.typical_factor(), some.sites, job_);
    const Matrix located = covariance.stretch(frame.apply(some.sites));
    const Matrix errors = some.errors(covariance.error);
    bins.add(frame.places(some.sites), detrended(some, effects.beta), [&](Index i, Index j) {
      const double shared = covariance_across(
          kernel, located.cols(), [&](Index c) { return located(i, c) - located(j, c); });
      return (squared_distance(smooth, i, smooth, j) + errors(i, 0) + errors(j, 0)) / 2 +
             kernel.variance - shared;
    });
  }
  return bins.means();
}

LeftOutRows Diagnostics::leave_some_out() const {
  constexpr Index kValues = 5000;
  const Observations& data = rows_.data();
  return leave_out(
      evenly_spaced(length(data.groups), kValues),
      [&](Index g) { return sample(g, ceil_div(kValues * data.group_rows[g], data.observations)); },
      policy::kSurrounding);
}

LeftOutRows Diagnostics::leave_all_out(Index neighbours) const {
  return leave_out(
      all_indices(length(rows_.data().groups)), [&](Index g) { return rows_.order(g).by_place(); },
      neighbours);
}

LeftOutRows Diagnostics::leave_out(const std::vector<Index>& groups,
                                   const std::function<std::vector<Index>(Index)>& choose,
                                   Index neighbours) const {
  constexpr Index kRowsAtOnce = 1 << 15;
  const Process& process = field_.process;
  const Frame& frame = process.covariance.frame;
  require(process.covariance.variance() > 0,
          "the model fits its data exactly, and has no residuals");
  const PreparedFunctions functions = rows_.functions(process.effects.basis);
  LeftOutRows result;
  std::vector<double> traits;
  const auto add = [&](Index g, const std::vector<Index>& positions) {
    const VecchiaOrder& order = rows_.order(g);
    const Residuals residuals =
        Contrasts(order.terms(positions, neighbours, *functions.evaluator, Among::others),
                  process.covariance)
            .residuals(field_.groups[g]->coefficients, field_.groups[g]->error_factor);
    Group some = order.rows_at(positions);
    some.law = model_.observation.law();
    const MatrixView sites = frame.places(some.sites);
    const std::vector<Index> of_rows =
        frame.time ? model_.replicates_at(to_vector(some.sites.col_block(sites.cols(), 1)))
                   : std::vector<Index>();
    const auto replicate = [&](Index row, Index column) {
      return frame.time ? of_rows[row] : some.replicates[column];
    };
    const Matrix variances = calibrated_variances(
        residuals, some, process.covariance, field_.standardisation, calibration_, replicate, job_);
    const Matrix shape = some.shape();
    for_each_entry(some.values, [&](Index i, Index t) {
      const Index own = some.replicates[t];
      const double added = some.added_variance.empty() ? 0 : some.added_variance(i, 0);
      for (Index c = 0; c < sites.cols(); ++c) traits.push_back(sites(i, c));
      for (Index j = 0; j < process.effects.covariates(); ++j)
        traits.push_back(some.covariates(i, j));
      double value = some.values(i, t);
      const double predicted = value - residuals.values(i, t);
      const double sd = std::sqrt(std::max(variances(i, t) - added, 0.0));
      if (some.has_counts()) {
        traits.insert(traits.end(), {0, some.counts(i, kCount), some.counts(i, kCountSize)});
        value = predicted + sd * quantile_residual(some, i, {predicted, sd * sd},
                                                   hashed_uniform(positions[i], own));
      } else {
        traits.insert(traits.end(), {added > 0 ? 1.0 : 0.0, added > 0 ? 0 : value, shape(i, 0)});
      }
      result.replicates.push_back(replicate(i, t));
      result.values.push_back(field_.restore(own, value));
      result.predicted.push_back(field_.restore(own, predicted));
      result.sds.push_back(field_.standardisation.divisor(own) * sd);
    });
  };
  for (const Index g : groups) {
    const std::vector<Index> positions = choose(g);
    for_each_piece(length(positions), kRowsAtOnce, [&](Index first, Index count) {
      job_.report("leaving out", length(result.values), rows_.data().observations);
      add(g, {positions.begin() + first, positions.begin() + first + count});
    });
  }
  const Index width = process.effects.basis.dimension() + process.effects.covariates() + 3;
  result.traits = Matrix(MatrixView::row_major(traits.data(), length(result.values), width));
  return result;
}

}  // namespace mrts
