#include "kriging/shortfall.hpp"

#include <cmath>
#include <cstring>

#include "core/random.hpp"

namespace mrts {
namespace {

constexpr Index kProbesAnywhere = 200;
constexpr Index kProbesInGaps = 50;

// So many of these `rows` of all ranks' points.
std::vector<Index> sample_of(MatrixView points, const std::vector<Index>& rows, Index count,
                             const Team& team) {
  std::vector<double> keys(rows.size());
  for (Index i = 0; i < length(rows); ++i) {
    for (Index c = 0; c < points.cols(); ++c) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &points(rows[i], c), sizeof bits);
      keys[i] = hashed_uniform(static_cast<std::uint64_t>(keys[i] * 0x1p52), bits);
    }
  }
  const Index total = team.sum(length(rows));
  const double limit =
      total <= count ? 1
                     : team.quantile(keys, static_cast<double>(count) / static_cast<double>(total));
  // Copies of a point have one key, and one of them will do.
  std::vector<std::pair<double, Index>> chosen;
  for (Index i = 0; i < length(rows); ++i) {
    if (keys[i] <= limit) chosen.emplace_back(keys[i], rows[i]);
  }
  std::sort(chosen.begin(), chosen.end());
  std::vector<Index> sample;
  for (Index i = 0; i < length(chosen); ++i) {
    if (i == 0 || chosen[i].first != chosen[i - 1].first) sample.push_back(chosen[i].second);
  }
  return sample;
}

std::vector<Index> targets_in_gaps(const NearbySites& sites, MatrixView located) {
  if (located.rows() == 0) return {};
  const Cells cells = sites.cells(located);
  std::vector<Index> rows;
  for (const TargetCell& cell : cells.list) {
    if (cell.is_in_gap)
      rows.insert(rows.end(), cells.members.begin() + cell.begin, cells.members.begin() + cell.end);
  }
  std::sort(rows.begin(), rows.end());
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return rows;
}

double mean_over_ranks(MatrixView column, const Team& team) {
  const auto count = static_cast<double>(team.sum(column.rows()));
  return team.sum(sum(column)) / std::max(count, 1.0);
}

}  // namespace

ShortfallProbes::ShortfallProbes(const CellWeights& all, MatrixView coordinates,
                                 const StoredColumns& effects, StoredEquations& equations,
                                 const Team& team)
    : weights_(all), equations_(equations), team_(team) {
  std::vector<Index> probes =
      sample_of(coordinates, all_indices(coordinates.rows()), kProbesAnywhere, team);
  anywhere_ = length(probes);
  const std::vector<Index> in_gaps =
      sample_of(coordinates, targets_in_gaps(all.sites, all.targets), kProbesInGaps, team);
  probes.insert(probes.end(), in_gaps.begin(), in_gaps.end());
  located_ = select_rows(all.targets, probes);
  effects_ = effects.rows(probes);
  weights_.targets = located_;
  find_reference(kMostEnlargement);
}

void ShortfallProbes::find_reference(Index enlargement) {
  if (enlargement <= reference_enlargement_) return;
  reference_enlargement_ = enlargement;
  reference_ = weights_.sites.variances(weights_.covariance.kernel(), located_, enlargement);
}

MeanShortfall ShortfallProbes::with(Index enlargement) {
  if (enlargement > 1) find_reference(2 * kMostEnlargement);
  weights_.enlargement = enlargement;
  Matrix of_neighbours;
  Matrix of_effects = left_to_effects(weights_.of_values(of_neighbours));
  const double rounding = kRedundantShare * weights_.covariance.field_variance();
  for (Index i = 0; i < located_.rows(); ++i) {
    const double variance = reference_(i, 0) + of_effects(i, 0) + rounding;
    of_neighbours(i, 0) = std::max(of_neighbours(i, 0) - reference_(i, 0), 0.0) / variance;
    of_effects(i, 0) /= variance;
  }
  const auto overall = [&](const Matrix& shares) {
    const double anywhere = mean_over_ranks(shares.row_block(0, anywhere_), team_);
    const MatrixView in_gaps = shares.row_block(anywhere_, shares.rows() - anywhere_);
    return std::max(anywhere, mean_over_ranks(in_gaps, team_));
  };
  return {overall(of_neighbours), overall(of_effects)};
}

double ShortfallProbes::typical_sd() const {
  return std::sqrt(mean_over_ranks(reference_.row_block(0, anywhere_), team_));
}

// The variance of (h − ΛH)c at each probe, for these weights Λ.
Matrix ShortfallProbes::left_to_effects(const BlockSparse& weights) {
  Matrix variances(located_.rows(), 1);
  Matrix at_sites = bundle(length(equations_.places()));
  for_each_piece(equations_.combinations().cols(), kLanes, [&](Index first, Index count) {
    equations_.write_columns(Way::forward, first, count, at_sites);
    equations_.share(Way::forward, at_sites);
    Matrix rest = bundle(located_.rows());
    add_scaled(-1, effects_.col_block(first, count).transposed(), rest.row_block(0, count));
    weights.add(Way::forward, at_sites, rest);
    for (Index i = 0; i < rest.cols(); ++i) variances(i, 0) += squared_norm(rest.col_block(i, 1));
  });
  return variances;
}

}  // namespace mrts
