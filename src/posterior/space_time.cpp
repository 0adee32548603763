#include "posterior/space_time.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "data/times.hpp"
#include "data/wobble.hpp"
#include "geometry/site_index.hpp"
#include "kriging/conditioning.hpp"
#include "posterior/latent_rows.hpp"
#include "posterior/replicates.hpp"

namespace mrts {
namespace {

// Some entries of the targets, column by column, as points in time.
struct Entries {
  Entries(const Targets& targets, const Effects& effects, Index first, Index count)
      : points(count, targets.places.cols() + 1) {
    const Index n = targets.rows();
    std::vector<Index> rows(count);
    for (Index i = 0; i < count; ++i) {
      rows[i] = (first + i) % n;
      points(i, targets.places.cols()) = targets.at(rows[i], (first + i) / n).time;
    }
    copy(select_rows(targets.places, rows), points.col_block(0, targets.places.cols()));
    if (effects.covariates() > 0) covariates = select_rows(targets.covariates, rows);
    columns = effects.columns(points, covariates);
  }

  Matrix points;
  Matrix covariates;
  Matrix columns;
};

Process without_time(Process process) {
  Covariance& covariance = process.covariance = process.covariance.at_one_time();
  if (!covariance.terms.empty() && covariance.terms.back().range == 0) {
    covariance.white += covariance.terms.back().variance;
    covariance.terms.pop_back();
  }
  return process;
}

}  // namespace

std::vector<double> sizes_at(const std::vector<double>& observed, const std::vector<double>& times,
                             const Sizes& sizes) {
  std::vector<double> result(observed.size(), 1);
  for (Index t = 0; t < length(times); ++t) {
    if (const Index found = find_time(observed, times[t]); found >= 0) result[found] = sizes.of(t);
  }
  return result;
}

SpaceTimePosterior::SpaceTimePosterior(KrigedField field, std::vector<double> times,
                                       Stations stations)
    : field_(std::move(field)),
      times_(std::move(times)),
      stations_(std::move(stations)),
      at_one_time_(without_time(field_.process)) {}

bool SpaceTimePosterior::has_values_at(double time) const {
  return find_time(times_, time) >= 0;
}

SharedKriging SpaceTimePosterior::kriging_for(MatrixView points) const {
  const KrigedGroup& group = *field_.groups.front();
  if (!group.share->team().is_alone())
    return GroupKriging::of(field_.process.covariance, group, points);
  std::call_once(kriging_is_made_,
                 [&] { kriging_ = GroupKriging::of(field_.process.covariance, group); });
  return kriging_;
}

const Records& SpaceTimePosterior::records() const {
  std::call_once(records_are_made_,
                 [&] { records_.emplace(stations_, field_.groups.front()->data, times_); });
  return *records_;
}

const Snapping& SpaceTimePosterior::snapping() const {
  std::call_once(snapping_is_made_, [&] {
    const Frame& frame = field_.process.covariance.frame;
    const MatrixView sites = frame.places(field_.groups.front()->data.sites);
    snapping_.emplace(distinct_rows(stacked({sites, stations_.places})), frame, stations_.reach);
  });
  return *snapping_;
}

const Matrix& SpaceTimePosterior::revisited() const {
  std::call_once(revisited_are_found_, [&] {
    const MatrixView sites =
        field_.process.covariance.frame.places(field_.groups.front()->data.sites);
    const std::vector<Index> order = sorted_rows(sites);
    std::vector<Index> again;
    for (Index i = 1; i < length(order); ++i) {
      if (compare_rows(sites, order[i - 1], sites, order[i]) == 0) again.push_back(order[i]);
    }
    revisited_ = distinct_rows(select_rows(sites, again));
  });
  return revisited_;
}

void SpaceTimePosterior::snap(Targets& targets) const {
  if (targets.rows() == 0) return;
  Matrix places(targets.places);
  snapping().apply(places);
  targets.memory = std::make_shared<Matrix>(std::move(places));
  targets.places = *targets.memory;
}

Marginals SpaceTimePosterior::marginals(const Targets& targets, const Job& job) const {
  constexpr Index kEntriesAtOnce = 1 << 16;
  const Process& process = field_.process;
  const Matrix anywhen = side_by_side(targets.places, Matrix(targets.rows(), 1));
  const Predictor predictor(process, field_.groups, anywhen, job, {kriging_for(anywhen)});
  Marginals result(targets.rows(), targets.columns());
  for_each_piece(result.mean.size(), kEntriesAtOnce, [&](Index first, Index count) {
    job.report("predicting", first, result.mean.size());
    const Entries entries(targets, process.effects, first, count);
    const std::vector<Index> stations = find_rows(stations_.places, entries.points);
    const std::vector<Index> recorded = find_rows(revisited(), entries.points);
    Matrix moments(count, 2);
    // Where a place has a record, that matters most, and a cell's sites might not include it.
    for (const Sharing sharing : {Sharing::cells, Sharing::none}) {
      std::vector<Index> rows;
      for (Index i = 0; i < count; ++i) {
        if ((recorded[i] >= 0) == (sharing == Sharing::none)) rows.push_back(i);
      }
      place_rows(predictor.moments(0, select_rows(entries.points, rows),
                                   select_rows(entries.columns, rows), sharing),
                 rows, moments);
    }
    for (Index i = 0; i < count; ++i) {
      const Index s = stations[i];
      double mean = moments(i, 0);
      if (s >= 0 && !stations_.weights.empty())
        mean += records().correction(s, find_time(times_, entries.points(i, targets.places.cols())),
                                     mean);
      result.mean.data()[first + i] = field_.restore(0, mean);
      result.variance.data()[first + i] = moments(i, 1);
      result.noise.data()[first + i] =
          process.covariance.error * (s >= 0 ? stations_.noise(s, 0) : 1);
    }
  });
  return result;
}

Matrix SpaceTimePosterior::error_draws(const Targets& targets, MatrixView variances, Index draws,
                                       Random& random, const Job& job) const {
  const Entries entries(targets, field_.process.effects, 0, targets.rows());
  FieldDraws parts = draw_errors(kriged(entries.points, entries.columns), draws, random, job);
  Matrix factors = std::move(parts.variances);
  for (Index i = 0; i < factors.rows(); ++i)
    factors(i, 0) = factors(i, 0) > 0 ? std::sqrt(variances(i, 0) / factors(i, 0)) : 0;
  Matrix errors = std::move(parts).total();
  scale_rows(errors, factors);
  return errors;
}

WhiteErrors SpaceTimePosterior::whiten(const Targets& targets, MatrixView errors,
                                       MatrixView variances, Random& random, const Job& job) const {
  const Entries entries(targets, field_.process.effects, 0, targets.rows());
  return whiten_errors(kriged(entries.points, entries.columns), errors, variances, random, job);
}

KrigedPoints SpaceTimePosterior::kriged(MatrixView points, MatrixView columns) const {
  return {field_.process, *field_.groups.front(), kriging_for(points), points, columns};
}

void SpaceTimePosterior::joint_errors(const Targets& targets, const Job& job,
                                      const JointVisit& visit) const {
  for (Index t = 0; t < targets.columns(); ++t) {
    Entries entries(targets, field_.process.effects, t * targets.rows(), targets.rows());
    const SharedKriging kriging = kriging_for(entries.points);
    JointErrors errors(field_.process, field_.groups.front(), kriging, std::move(entries.points),
                       std::move(entries.columns), job);
    visit({t}, errors);
  }
}

PriorDraws SpaceTimePosterior::prior_draws(const Targets& targets, Index draws, Random& random,
                                           const Job& job) const {
  const Entries entries(targets, field_.process.effects, 0, targets.rows());
  return draw_process(field_.process, entries.points, entries.covariates, draws, random, job);
}

std::shared_ptr<const SpaceTimePosterior> SpaceTimePosterior::given(const Evidence& evidence,
                                                                    const Sizes& sizes,
                                                                    const Job& job,
                                                                    Conditioned& outcome) const {
  const std::vector<double> observed = observed_times(evidence.data, evidence.times);
  Process process = field_.process;
  process.effects = process.effects.at_other_times(observed);
  Observations rows = rows_in_time(evidence.data, evidence.times);
  const Covariance& covariance = process.covariance;
  const std::optional<Wobble> wobble = find_wobble(evidence.data, covariance.frame.is_sphere);
  // A fit to sites that wobble would have given each place's own term a range that covers them.
  const bool is_pointed = std::any_of(covariance.terms.begin(), covariance.terms.end(),
                                      [](const CovarianceTerm& term) { return term.range == 0; });
  const double reach =
      wobble && is_pointed ? wobble->reach() * wobble->frame.length / covariance.frame.length : 0;
  if (wobble) wobble->steady(rows.groups.front().sites);
  Snapping(stations_.places, covariance.frame, reach).apply(rows.groups.front().sites);
  LatentRows latent(process, evidence.observation, std::move(rows), job);
  latent.settle();
  const Sums sums = sums_under(process, latent.rows());
  outcome.censored = latent.censored();
  outcome.minus_2_log_likelihood = latent.deviance(sums);
  if (process.effects.design.width_of_each_time() > 0) {
    process.effects.beta_error =
        CoefficientPosterior(sums, process.effects.factor, covariance.variance())
            .beta_error_factor();
  }
  LearnedInTime learned = learn_in_time(process, sums, latent.rows(),
                                        {observed, sizes_at(observed, evidence.times, sizes),
                                         stations_.may_differ, evidence.calibration.knows_errors(),
                                         Beta::given, &stations_, &evidence.calibration.stations},
                                        job);
  learned.stations.reach = reach;
  outcome.stations = std::move(learned.scales);
  outcome.warnings = std::move(learned.warnings);
  return std::make_shared<SpaceTimePosterior>(std::move(learned.field), observed,
                                              std::move(learned.stations));
}

Conditioned SpaceTimePosterior::condition(const Evidence& evidence, const Job& job) const {
  if (evidence.times.empty())
    return ReplicatePosterior({at_one_time_, {}}).condition(evidence, job);
  Conditioned outcome;
  outcome.posterior = given(evidence, {}, job, outcome);
  return outcome;
}

SharedPosterior SpaceTimePosterior::select(const std::vector<Index>& /*replicates*/) const {
  return with_field(field_);
}

std::shared_ptr<const SpaceTimePosterior> SpaceTimePosterior::with_field(KrigedField field) const {
  return std::make_shared<SpaceTimePosterior>(std::move(field), times_, stations_);
}

Matrix SpaceTimePosterior::weights(Index replicates) const {
  return select_cols(field_.weights(), std::vector<Index>(replicates, 0));
}

void SpaceTimePosterior::describe(FitSummary& summary) const {
  const Covariance& covariance = field_.process.covariance;
  summary.smooths_in_time = true;
  // A field may be in time for the sake of its seasons or its trend alone.
  constexpr double kNoMemory = 0.01;  // Of a step.
  const Design& design = field_.process.effects.design;
  if ((design.has(Role::season) || design.has(Role::trend)) && times_.size() > 1) {
    const double least = kNoMemory * usual_step(times_);
    if (std::all_of(covariance.terms.begin(), covariance.terms.end(),
                    [&](const CovarianceTerm& term) { return term.duration < least; }))
      summary.dynamics = Dynamics::none;
  }
  summary.stations = stations_.count();
  summary.time_noise_variance = covariance.error;
  for (const CovarianceTerm& term : covariance.terms)
    summary.time_terms.push_back({term.smoothness, term.variance, term.range, term.duration});
}

Record SpaceTimePosterior::to_record() const {
  Record record;
  record.set("kind", std::string(kKind))
      .set("field", field_.to_record())
      .set("times", Matrix(times_))
      .set("stations", stations_.to_record());
  return record;
}

std::shared_ptr<const SpaceTimePosterior> SpaceTimePosterior::from_record(const Record& record) {
  KrigedField field = KrigedField::from_record(record.child("field"));
  if (!field.process.covariance.frame.time || field.replicates() != 1) Record::reject("field");
  std::vector<double> times = to_vector(record.matrix("times", Record::kAny, 1));
  if (!std::is_sorted(times.begin(), times.end())) Record::reject("times");
  Stations stations =
      Stations::from_record(record.child("stations"), field.process.effects.basis.dimension());
  return std::make_shared<SpaceTimePosterior>(std::move(field), std::move(times),
                                              std::move(stations));
}

}  // namespace mrts
