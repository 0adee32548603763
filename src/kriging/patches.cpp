#include "kriging/patches.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Larger patches gain no accuracy, and smaller ones no time, since they share more of their sites.
constexpr Index kMostPatchSites = 1200;
// The share of a side over which its two halves are blended.
constexpr double kBlendedShare = 0.1;

}  // namespace

Patches::Patches(const NearbySites& sites, MatrixView targets, const Job& job)
    : sites_(sites), targets_(targets) {
  divide({all_indices(targets.rows()), std::vector<double>(targets.rows(), 1)});
  Index largest = 0;
  for (const Patch& patch : patches_) {
    used_.insert(used_.end(), patch.sites.begin(), patch.sites.end());
    largest = std::max(largest, length(patch.sites));
  }
  job.require_memory(
      bytes_of(3 * largest, largest) * std::min<double>(length(patches_), thread_count()),
      "drawing in time", "use fewer threads");
  std::sort(used_.begin(), used_.end());
  used_.erase(std::unique(used_.begin(), used_.end()), used_.end());
}

void Patches::divide(Patch patch) {
  constexpr Index kSample = 128;  // Their sites soon show if the patch is far too large.
  Matrix points = select_rows(targets_, patch.targets);
  // Forecasts have the same sites, however far apart they are.
  const MutableMatrixView times = points.col_block(points.cols() - 1, 1);
  for (Index i = 0; i < times.rows(); ++i) times(i, 0) = sites_.search().clamped(times(i, 0));
  std::vector<Index> chosen;
  const auto is_small = [&](MatrixView some) {
    sites_.add_around(some, sites_.scales(), chosen);
    return length(chosen) <= std::max(kMostPatchSites, 2 * sites_.scales().size());
  };
  if (is_small(select_rows(points, evenly_spaced(points.rows(), kSample))) && is_small(points)) {
    patch.sites = std::move(chosen);
    patches_.push_back(std::move(patch));
    return;
  }
  // Across the middle of the longest side. Each half lacks the targets at one end of it.
  Index axis = 0;
  double start = 0;
  double longest = 0;
  for (Index c = 0; c < points.cols(); ++c) {
    const auto [low, high] = std::minmax_element(&points(0, c), &points(0, c) + points.rows());
    if (*high - *low <= longest) continue;
    axis = c;
    start = *low;
    longest = *high - *low;
  }
  std::array<Patch, 2> halves;
  for (Index i = 0; i < points.rows(); ++i) {
    const double along = (points(i, axis) - start) / longest;
    const double upper = std::clamp(0.5 + (along - 0.5) / kBlendedShare, 0.0, 1.0);
    for (const auto& [half, share] : {std::pair(&halves[0], 1 - upper), {&halves[1], upper}}) {
      if (share == 0) continue;
      half->targets.push_back(patch.targets[i]);
      half->shares.push_back(share * patch.shares[i]);
    }
  }
  for (Patch& half : halves) divide(std::move(half));
}

Matrix Patches::krige(const Kernel& kernel, const Patch& patch, MatrixView values) const {
  constexpr Index kTargetsAtOnce = 256;
  const Matrix sites = select_rows(sites_.points(), patch.sites);
  Matrix among = covariances(kernel, sites, sites);
  std::vector<Index> rows(patch.sites.size());
  for (Index i = 0; i < among.rows(); ++i) {
    among(i, i) += sites_.errors()(patch.sites[i], 0);
    rows[i] = std::lower_bound(used_.begin(), used_.end(), patch.sites[i]) - used_.begin();
  }
  const Matrix weights = Cholesky(among, kRedundantShare).solve(select_rows(values, rows));
  const Matrix targets = select_rows(targets_, patch.targets);
  Matrix result(targets.rows(), values.cols());
  parallel_pieces(targets.rows(), kTargetsAtOnce, [&](Index first, Index count) {
    add_product(1, covariances(kernel, targets.row_block(first, count), sites), weights,
                result.row_block(first, count));
  });
  return result;
}

void Patches::subtract_kriged(const Kernel& kernel, MatrixView values, MutableMatrixView fields,
                              const Job& job) const {
  for_each_piece(length(patches_), 4 * Index{thread_count()}, [&](Index first, Index count) {
    job.report("simulating", length(patches_) + first, 2 * length(patches_));
    std::vector<Matrix> kriged(count);
    parallel_outer_or_inner(
        count, [&](Index p) { kriged[p] = krige(kernel, patches_[first + p], values); });
    for (Index p = 0; p < count; ++p) {
      const Patch& patch = patches_[first + p];
      for_each_entry(kriged[p], [&](Index i, Index j) {
        fields(patch.targets[i], j) -= patch.shares[i] * kriged[p](i, j);
      });
    }
  });
}

}  // namespace mrts
