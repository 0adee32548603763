#include "observation/indirect.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "data/lots.hpp"
#include "observation/censoring.hpp"
#include "observation/counts.hpp"
#include "observation/mixed_count.hpp"

namespace mrts {
namespace {

Tilted tilt_by_count(const Group& group, Index row, const Normal& predicted) {
  const double offset = group.counts(row, kCountOffset);
  Tilted tilted =
      CountLikelihood(group.law, group.counts(row, kCount), group.counts(row, kCountSize))
          .tilt({predicted.mean + offset, predicted.variance});
  tilted.moments.mean -= offset;
  return tilted;
}

}  // namespace

Told tell(const Group& group, Index row, const Normal& predicted) {
  if (!group.has_counts()) {
    const Interval bounds = group.bounds(row);
    return {pseudo_observation(predicted, bounds), log_chance(predicted, bounds)};
  }
  constexpr double kLeastLost = 1e-5;  // The quadrature tells no less from nothing.
  const auto [moments, log_chance] = tilt_by_count(group, row, predicted);
  const double kept = std::min(moments.variance / predicted.variance, 1 - kLeastLost);
  return {{predicted.mean + (moments.mean - predicted.mean) / (1 - kept),
           predicted.variance * kept / (1 - kept)},
          log_chance};
}

double quantile_residual(const Group& group, Index row, const Normal& predicted, double uniform) {
  if (!group.has_counts()) return quantile_residual(predicted, group.bounds(row), uniform);
  const Warp link = link_of(group.law);
  return MixedCount(group.law.family, link, group.counts(row, kCountSize),
                    predicted.mean + group.counts(row, kCountOffset), std::sqrt(predicted.variance))
      .quantile_residual(group.counts(row, kCount), uniform);
}

// By some steps of EM on a sample. Outcomes of yes or no say nothing of the variance, which then
// stays near its start.
Normal independent_counts(const Observations& data) {
  constexpr int kSteps = 10;
  constexpr double kSample = 1000;
  const Team& team = data.team();
  Matrix totals(1, kCountColumns);
  std::vector<Group> sample;
  for (const Group& group : data.groups) {
    for (Index j = 0; j < kCountColumns; ++j) totals(0, j) += sum(group.counts.col_block(j, 1));
    const double turn = hashed_uniform(group.replicates.front(), 0);
    sample.push_back(group.subset(indices_where(group.rows(), [&](Index i) {
      return std::fmod(lot_of(group.sites.row_block(i, 1)) + turn, 1) *
                 static_cast<double>(data.observations) <
             kSample;
    })));
  }
  team.add_up({totals});
  const CountLaw& law = data.groups.front().law;
  const double rate = totals(0, kCount) / totals(0, kCountSize);
  Normal fit{
      link_of(law).forward(rate) - totals(0, kCountOffset) / static_cast<double>(data.observations),
      1};
  for (int step = 0; step < kSteps; ++step) {
    Matrix moments = Matrix::from_rows({{1, 0, 1}});  // One imagined row steadies the variance.
    scale(moments, 1 / static_cast<double>(team.size()));
    for (const Group& group : sample) {
      for (Index i = 0; i < group.rows(); ++i) {
        const Normal own = tilt_by_count(group, i, fit).moments;
        moments(0, 0) += 1;
        moments(0, 1) += own.mean - fit.mean;
        moments(0, 2) += std::pow(own.mean - fit.mean, 2) + own.variance;
      }
    }
    team.add_up({moments});
    const double shift = moments(0, 1) / moments(0, 0);
    fit = {fit.mean + shift, moments(0, 2) / moments(0, 0) - shift * shift};
  }
  return fit;
}

void start_pseudo_observations(const Normal& each, Group& group) {
  constexpr Index kAtOnce = 1024;
  if (!group.has_limits() && !group.has_counts()) return;
  group.added_variance = Matrix(group.rows(), 1);
  parallel_pieces(group.rows(), kAtOnce, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      if (!group.is_indirect(i)) continue;
      const Normal made = tell(group, i, each).pseudo_observation;
      group.values(i, 0) = made.mean;
      group.added_variance(i, 0) = made.variance;
    }
  });
}

}  // namespace mrts
