#include "fit/candidates.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "data/lots.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// Months differ in length by a tenth, and no step is known better.
constexpr double kStepTolerance = 0.05;

double days_in_year(Calendar calendar) {
  switch (calendar) {
    case Calendar::julian: return 365.25;
    case Calendar::no_leap: return 365;
    case Calendar::all_leap: return 366;
    case Calendar::day_360: return 360;
    default: return 365.2425;
  }
}

// The first, and then each time the one that is farthest from those so far.
Matrix spread_among(MatrixView points, Index most) {
  std::vector<double> gaps(points.rows(), kInfinity);
  std::vector<Index> chosen;
  for (Index next = 0; length(chosen) < most && gaps[next] > 0;) {
    chosen.push_back(next);
    for (Index i = 0; i < points.rows(); ++i)
      gaps[i] = std::min(gaps[i], squared_distance(points, i, points, next));
    next = std::max_element(gaps.begin(), gaps.end()) - gaps.begin();
  }
  return select_rows(points, chosen);
}

// Their sites, their covariates in whole steps, and their covariates. The centres of those differ
// by rounding with the order of the rows, and so they draw no lots.
Matrix example_rows(const Observations& data, const std::vector<double>& sds) {
  constexpr Index kExamples = 1024;
  constexpr double kStepsInSd = 1000 * kPi;
  std::vector<Matrix> tables;
  for (const Group& group : data.groups) {
    Matrix steps = group.covariates;
    // Adding zero takes the sign from a negative one.
    for_each_entry(steps, [&](Index i, Index j) {
      steps(i, j) = std::round(steps(i, j) / sds[j] * kStepsInSd) + 0.0;
    });
    tables.push_back(side_by_side(side_by_side(group.sites, steps), group.covariates));
  }
  return drawn_rows(stacked({tables.begin(), tables.end()}), kExamples, data.team(), length(sds));
}

Matrix row_of(Index count, double value) {
  Matrix row(1, count);
  fill(row, value);
  return row;
}

}  // namespace

std::vector<double> periods_to_try(const FitOptions& options, const std::vector<double>& times) {
  const double step = usual_step(times);
  constexpr double kMostSpans = 10;
  const double span = times.back() - times.front() + step;
  std::vector<double> periods;
  if (options.season) {
    for (const double period : *options.season) {
      require(
          period >= (2 - kStepTolerance) * step,
          "a period of {} is shorter than two steps of the times, which are {:.6g} apart; give it "
          "in their units{}",
          period, step, options.names.has_dates ? ", which for dates are days" : "");
      require(
          period <= kMostSpans * span,
          "a period of {} is far longer than the {:.6g} that the times span, which cannot show it",
          period, span);
      if (!has_entry(periods, period)) periods.push_back(period);
    }
    return periods;
  }
  if (!options.names.has_dates) return {};
  const double year = days_in_year(options.names.calendar);
  for (const double period : {year, 7.0, 1.0}) {
    const double cycles = period == year ? 1 - kStepTolerance : policy::kFewestCycles;
    if (span >= cycles * period && period >= (2 - kStepTolerance) * step) periods.push_back(period);
  }
  return periods;
}

Candidates::Candidates(const Specification& spec, const HostRows& rows)
    : spec_(spec), bare_{spec.basis.dimension(), spec.basis.is_spherical(), spec.options.smooth} {
  const Observations& data = rows.data();
  values_ = static_cast<double>(data.observations);
  budget_ =
      std::min(policy::kMostEffectColumns,
               static_cast<Index>(std::min(
                   policy::kMostEffectEntries / static_cast<double>(rows.count()),
                   std::sqrt(policy::kMostEffectSums / static_cast<double>(data.groups.size())))));
  const Index d = data.groups.front().sites.cols();
  const Index q = data.groups.front().covariates.cols();
  bounds_ = data.covariate_bounds();
  if (q > 0) bare_.ranges = select_cols(bounds_, bare_.smooth);
  Matrix moments(2, q);
  for (const Group& group : data.groups) {
    const double share = static_cast<double>(group.replicates.size()) / values_;
    for (Index j = 0; j < q; ++j) {
      moments(0, j) += share * sum(group.covariates.col_block(j, 1));
      moments(1, j) += share * squared_norm(group.covariates.col_block(j, 1));
    }
  }
  data.team().add_up({moments});
  for (Index j = 0; j < q; ++j)
    sds_.push_back(std::sqrt(
        std::max(moments(1, j) - moments(0, j) * moments(0, j), kEpsilon * moments(1, j))));
  const Matrix drawn = example_rows(data, sds_);
  examples_ = bare_.inputs(drawn.col_block(0, d), drawn.col_block(d + q, q));
  const MatrixView places = examples_.table.col_block(0, examples_.places);
  if (const double diameter = bulk_diameter(places); diameter > 0) extent_ = diameter;
  if (!spec.periods.empty()) find_places(rows);
}

void Candidates::find_places(const HostRows& rows) {
  constexpr Index kSpreadPlaces = 64;
  places_ = spread_among(examples_.table.col_block(0, examples_.places), kSpreadPlaces);
  if (spec_.cadence.visits < policy::kRevisits) return;
  const Index most = budget_ / 2;
  const Matrix stations =
      drawn_rows(spec_.frame.places(rows.data().sites()), most + 1, rows.data().team());
  if (stations.rows() > 1 && stations.rows() <= most)
    stations_ = Matrix(Design{bare_.dimension, bare_.on_sphere}
                           .inputs(stations, Matrix(stations.rows(), 0))
                           .table.col_block(0, examples_.places));
}

// Its centres are near the quantiles, drawn towards even steps, so that they follow the data and
// still reach a long tail.
std::vector<Block> Candidates::curve(Index covariate, Index centres) const {
  const Index input = examples_.covariate(covariate);
  const MatrixView ends = bounds_.col_block(covariate, 1);
  Matrix points = distinct_rows(stacked({examples_.table.col_block(input, 1), ends}));
  if (points.rows() < 3) return {};
  const double span = ends(1, 0) - ends(0, 0);
  if (points.rows() > centres) {
    const Matrix all = std::exchange(points, Matrix(centres, 1));
    for (Index k = 0; k < centres; ++k) {
      const double even =
          ends(0, 0) + span * static_cast<double>(k) / static_cast<double>(centres - 1);
      points(k, 0) = (3 * all(k * (all.rows() - 1) / (centres - 1), 0) + even) / 4;
    }
  }
  Block block{Role::curve, covariate};
  block.inputs = {input};
  block.lengths = row_of(1, span / 2);
  block.centre_at(std::move(points), centres);
  return {std::move(block)};
}

std::optional<Block> Candidates::interaction(Index most_centres) const {
  constexpr Index kFewestCentres = 16;
  const Index count =
      std::min({most_centres, policy::kMostInteractionCentres, examples_.table.rows() / 2,
                static_cast<Index>(policy::kInteractionCentres * std::sqrt(values_))});
  if (count < kFewestCentres || bare_.smooth.empty()) return {};
  Block block{Role::interaction};
  block.inputs = all_indices(examples_.places);
  std::vector<double> sds(examples_.places, extent_ / 4);
  for (const Index j : bare_.smooth) {
    block.inputs.push_back(examples_.covariate(j));
    sds.push_back(sds_[j]);
  }
  block.lengths = Matrix(MatrixView(sds).transposed());
  scale(block.lengths, std::exp(policy::kInteractionRange.usual));
  block.centre_at(select_cols(examples_.table.row_block(0, count), block.inputs), count);
  return block;
}

Block Candidates::trend() const {
  const std::vector<double>& times = spec_.observed_times;
  const double half = (times.back() - times.front()) / 2;
  return {Role::trend, -1, 0, times.front() + half, half};
}

std::vector<Block> Candidates::of_times() const {
  constexpr Index kWaves = 12;
  constexpr Index kFewestTimes = 3;
  const std::vector<double>& times = spec_.observed_times;
  const Index count = length(times);
  if (count < kFewestTimes) return {};
  std::vector<Block> blocks = {trend()};
  if (count > policy::kMostOwnTimes || values_ < static_cast<double>(policy::kFewestSites * count))
    return blocks;
  // Next to nothing of one time's level reaches the next. The waves spread evenly over the
  // frequencies that steps can show, so new times are nearly independent too.
  const double step = usual_step(times);
  Block level{Role::level};
  level.inputs = {examples_.time()};
  level.lengths = row_of(1, step / 3);
  level.waves = Matrix(kWaves, 1);
  for (Index w = 0; w < kWaves; ++w)
    level.waves(w, 0) = kPi * (static_cast<double>(w) + hashed_uniform(w, 0)) / (kWaves * step);
  level.centre_at(Matrix(times), count);
  for (Index j = -1, used = 0; j < examples_.covariates && used + level.width() <= budget_; ++j) {
    if (has_entry(bare_.smooth, j)) continue;
    Block& block = blocks.emplace_back(level);
    used += level.width();
    if (j < 0) continue;
    block.role = Role::slope;
    block.covariate = j;
    block.unit = sds_[j];
  }
  return blocks;
}

// A harmonic of the week that is also one of the day is left to the day.
std::vector<Block> Candidates::harmonics(double period) const {
  const double shortest = (2 - kStepTolerance) * usual_step(spec_.observed_times);
  std::vector<Block> blocks;
  for (Index h = 1; h <= policy::kMostHarmonics; ++h) {
    const double own = period / static_cast<double>(h);
    if (own < shortest) break;
    const auto covers = [&](double other) {
      return other < period && other > own / 2 && std::abs(std::remainder(other, own)) < 1e-6 * own;
    };
    if (h == 1 || std::none_of(spec_.periods.begin(), spec_.periods.end(), covers))
      blocks.push_back({Role::season, -1, period, 0, own});
  }
  return blocks;
}

Block Candidates::over_space(Block harmonic) const {
  // Stations that have no seasons of their own need more of these.
  const Index functions = std::clamp<Index>(budget_ / 8, 3, stations_.empty() ? 30 : 10);
  harmonic.inputs = all_indices(examples_.places);
  harmonic.lengths = row_of(examples_.places, extent_ / 2);
  harmonic.centre_at(places_, functions + 1);
  // The first is nearly constant, and so is what all places share.
  harmonic.projection = Matrix(harmonic.projection.col_block(1, harmonic.projection.cols() - 1));
  return harmonic;
}

Block Candidates::of_each_station(Block harmonic) const {
  constexpr Index kWaves = 2;
  constexpr double kPoint = 1e-5;  // Of the extent.
  const std::optional<Wobble>& wobble = spec_.wobble;
  const double range =
      wobble ? std::sqrt(wobble->size * wobble->spacing) * wobble->frame.length : kPoint * extent_;
  harmonic.inputs = all_indices(examples_.places);
  harmonic.lengths = row_of(examples_.places, range);
  harmonic.waves = Matrix(kWaves, examples_.places);
  for_each_entry(harmonic.waves, [&](Index w, Index c) {
    harmonic.waves(w, c) = (hashed_uniform(w, c) - 0.5) / range;
  });
  harmonic.centre_at(stations_, stations_.rows());
  return harmonic;
}

std::vector<Block> Candidates::season(double period) const {
  std::vector<Block> blocks = harmonics(period);
  if (places_.rows() > 1) blocks.push_back(over_space(blocks.front()));
  return blocks;
}

std::vector<Block> Candidates::local_season(double period, Index columns) const {
  std::vector<Block> blocks;
  const auto add = [&](Block block) {
    if (block.width() > columns) return;
    columns -= block.width();
    blocks.push_back(std::move(block));
  };
  for (const Block& harmonic : places_.rows() > 1 ? harmonics(period) : std::vector<Block>()) {
    if (harmonic.unit < period) add(over_space(harmonic));
    if (!stations_.empty() && 2 * stations_.rows() < columns) add(of_each_station(harmonic));
  }
  return blocks;
}

}  // namespace mrts
