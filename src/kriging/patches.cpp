#include "kriging/patches.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "kriging/quadratic_forms.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Larger patches gain little accuracy, and smaller ones no time, since they share more sites.
constexpr Index kMostPatchSites = 1200;
// The share of a side over which its two halves are blended.
constexpr double kBlendedShare = 0.1;
constexpr Index kPointsAtOnce = 256;

// Those of a patch of these points, or none if they are too many.
std::vector<Index> sites_around(const NearbySites& nearby, MatrixView points) {
  // A few points soon show if the patch is far too large, and some hundreds have nearly all sites.
  // Primes do not follow the lines of a grid.
  constexpr std::array<Index, 2> kSamples = {127, 769};
  constexpr Index kNearest = 12;
  const Index most = std::max(kMostPatchSites, 2 * nearby.scales().size());
  std::vector<Index> chosen;
  for (const Index sample : kSamples) {
    nearby.add_around(select_rows(points, evenly_spaced(points.rows(), sample)), nearby.scales(),
                      chosen);
    if (length(chosen) > most) return {};
    if (points.rows() <= sample) return chosen;
  }
  nearby.add_around(points, nearest_scales(kNearest), chosen);
  return length(chosen) > most ? std::vector<Index>() : chosen;
}

// All the rows if they are few, and otherwise a systematic sample in proportion to their weights.
std::vector<Index> sample_by(MatrixView weights) {
  const Index n = weights.rows();
  if (n <= Patches::kFewPoints) return all_indices(n);
  double total = 0;
  for (Index i = 0; i < n; ++i) total += std::abs(weights(i, 0));
  std::vector<Index> sample;
  double reached = 0.5;
  for (Index i = 0; i < n && total > 0; ++i) {
    reached += Patches::kFewPoints * (std::abs(weights(i, 0)) / total);
    if (reached >= 1) sample.push_back(i);
    reached -= std::floor(reached);
  }
  return sample;
}

}  // namespace

Patches::Patches(const KrigedPoints& at, const EffectFields& errors_of_effects, const Job& job)
    : job_(job),
      kernel_(at.process.covariance.kernel()),
      points_(at.located()),
      sites_(0, points_.cols()),
      errors_(0, 1),
      effects_at_sites_(0, at.group.error_factor.cols()) {
  const auto require_memory_for = [&](Index rows, double more) {
    job.require_memory(3 * bytes_of(rows, effects_at_sites_.cols() + points_.cols()) + more,
                       "joint kriging in time", "ask for fewer points, or use fewer threads");
  };
  require_memory_for(points_.rows(), 0);
  effects_at_points_ = errors_of_effects.at(at.points, at.columns);
  if (!at.kriging || points_.rows() == 0) return;
  const NearbySites& nearby = at.kriging->sites();
  divide(nearby, {all_indices(points_.rows()), std::vector<double>(points_.rows(), 1)});
  Index largest = 0;
  for (const Patch& patch : patches_) {
    used_.insert(used_.end(), patch.sites.begin(), patch.sites.end());
    largest = std::max(largest, length(patch.sites));
  }
  std::sort(used_.begin(), used_.end());
  used_.erase(std::unique(used_.begin(), used_.end()), used_.end());
  require_memory_for(
      points_.rows() + length(used_),
      bytes_of(3 * largest, largest) * std::min<double>(length(patches_), thread_count()));
  for (Patch& patch : patches_) {
    for (Index& site : patch.sites)
      site = std::lower_bound(used_.begin(), used_.end(), site) - used_.begin();
  }
  sites_ = select_rows(nearby.points(), used_);
  errors_ = select_rows(nearby.errors(), used_);
  const Group near = at.group.data.subset(used_);
  effects_at_sites_ = errors_of_effects.at(near.sites, near.covariates);
}

void Patches::divide(const NearbySites& nearby, Patch patch) {
  Matrix points = select_rows(points_, patch.points);
  // Forecasts have the same sites, however far apart they are.
  const MutableMatrixView times = points.col_block(points.cols() - 1, 1);
  for (Index i = 0; i < times.rows(); ++i)
    times(i, 0) = nearby.search().outline().clamped(times(i, 0));
  patch.sites = sites_around(nearby, points);
  if (!patch.sites.empty()) {
    patches_.push_back(std::move(patch));
    return;
  }
  // Across the middle of the longest side, which is not zero: points that coincide have few sites.
  // Each half lacks the points at one end of it. Halved coordinates cannot overflow.
  scale(points, 0.5);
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
      half->points.push_back(patch.points[i]);
      half->shares.push_back(share * patch.shares[i]);
    }
  }
  for (Patch& half : halves) divide(nearby, std::move(half));
}

void Patches::for_each_patch(const Solve& solve,
                             const std::function<void(const Patch&, const Matrix&)>& gather) const {
  for_each_piece(length(patches_), 4 * Index{thread_count()}, [&](Index first, Index count) {
    if (first > 0) job_.report("kriging patches", first, length(patches_));
    std::vector<Matrix> solved(count);
    parallel_outer_or_inner(count, [&](Index p) {
      const Patch& patch = patches_[first + p];
      const Matrix sites = select_rows(sites_, patch.sites);
      solved[p] = solve(patch, sites,
                        factorise_covariances(kernel_, sites, select_rows(errors_, patch.sites)));
    });
    for (Index p = 0; p < count; ++p) gather(patches_[first + p], solved[p]);
  });
}

// With C = LL' among the sites and k their covariances with a point, kriging is (L⁻¹k)'L⁻¹z, and
// takes ‖L⁻¹k‖² off the variance.
Matrix Patches::krige(MatrixView points, MatrixView sites, const Cholesky& root,
                      MatrixView white) const {
  Matrix kriged(points.rows(), white.cols() + 1);
  parallel_pieces(points.rows(), kPointsAtOnce, [&](Index first, Index count) {
    const Matrix links = root.whiten(covariances(kernel_, sites, points.row_block(first, count)));
    add_product(1, links.transposed(), white, kriged.block(first, 0, count, white.cols()));
    for (Index i = 0; i < count; ++i)
      kriged(first + i, white.cols()) = squared_norm(links.col_block(i, 1));
  });
  return kriged;
}

double Patches::variance_left(double explained, MatrixView effects) const {
  return std::max(kernel_.variance - explained, kRedundantShare * kernel_.variance) +
         squared_norm(effects);
}

Matrix Patches::subtract_kriged(MatrixView values, MutableMatrixView fields) const {
  Matrix effects = effects_at_points_;
  Matrix variances(points_.rows(), 1);  // At first, minus what is explained.
  const auto solve = [&](const Patch& patch, MatrixView sites, const Cholesky& root) {
    return krige(select_rows(points_, patch.points), sites, root,
                 root.whiten(side_by_side(select_rows(values, patch.sites),
                                          select_rows(effects_at_sites_, patch.sites))));
  };
  for_each_patch(solve, [&](const Patch& patch, const Matrix& kriged) {
    Index first = 0;
    for (const MutableMatrixView part :
         {fields, MutableMatrixView(effects), MutableMatrixView(variances)}) {
      for_each_entry(kriged.col_block(first, part.cols()), [&](Index i, Index j) {
        part(patch.points[i], j) -= patch.shares[i] * kriged(i, first + j);
      });
      first += part.cols();
    }
  });
  for (Index i = 0; i < variances.rows(); ++i)
    variances(i, 0) = variance_left(-variances(i, 0), effects.row_block(i, 1));
  return variances;
}

// Those of a sample are found, and show how far the others are below their rough ones.
Matrix Patches::variances_in(const Patch& patch, MatrixView sites, const Cholesky& root,
                             MatrixView weights, MatrixView rough) const {
  const std::vector<Index> sample = sample_by(weights);
  std::vector<Index> rows = sample;
  for (Index& row : rows) row = patch.points[row];
  const Matrix kriged = krige(select_rows(points_, rows), sites, root,
                              root.whiten(select_rows(effects_at_sites_, patch.sites)));
  Matrix effects = select_rows(effects_at_points_, rows);
  add_scaled(-1, kriged.col_block(0, effects.cols()), effects);
  Matrix found(length(rows), 1);
  for (Index i = 0; i < found.rows(); ++i)
    found(i, 0) = variance_left(kriged(i, effects.cols()), effects.row_block(i, 1));
  if (found.rows() == weights.rows()) return found;
  Matrix all = select_rows(rough, patch.points);
  if (const double usual = sum(select_rows(all, sample)); usual > 0) scale(all, sum(found) / usual);
  place_rows(found, sample, all);
  return all;
}

// The error is a contrast of the points and of the sites, with their kriging weights λ. They are
// summed apart, as two much smaller lattices.
double Patches::variance_of(MatrixView weights, MatrixView rough) const {
  // A patch's part of the contrast: its points, and below them its sites.
  const auto solve = [&](const Patch& patch, MatrixView sites, const Cholesky& root) {
    Matrix own = select_rows(weights, patch.points);
    scale_rows(own, Matrix(patch.shares));
    standardise(own, variances_in(patch, sites, root, own, rough));
    const Matrix points = select_rows(points_, patch.points);
    Matrix pieces(sites.rows(), ceil_div(points.rows(), kPointsAtOnce));
    parallel_pieces(points.rows(), kPointsAtOnce, [&](Index first, Index count) {
      add_product(1, covariances(kernel_, sites, points.row_block(first, count)),
                  own.row_block(first, count), pieces.col_block(first / kPointsAtOnce, 1));
    });
    Matrix links(sites.rows(), 1);
    for (Index j = 0; j < pieces.cols(); ++j) add_scaled(1, pieces.col_block(j, 1), links);
    return stacked({own, root.solve(links)});
  };
  Matrix contrast(points_.rows(), 1);
  Matrix lambda(sites_.rows(), 1);
  for_each_patch(solve, [&](const Patch& patch, const Matrix& own) {
    const Index n = length(patch.points);
    for (Index i = 0; i < n; ++i) contrast(patch.points[i], 0) += own(i, 0);
    for (Index i = n; i < own.rows(); ++i) lambda(patch.sites[i - n], 0) += own(i, 0);
  });
  Matrix loadings = product(effects_at_points_.transposed(), contrast);
  add_product(-1, effects_at_sites_.transposed(), lambda, loadings);
  const std::unique_ptr<KernelSums> from_points = sums_over(kernel_, points_, lambda.rows());
  from_points->set_weights(contrast);
  double of_xi = quadratic_form(kernel_, points_, contrast) +
                 quadratic_form(kernel_, sites_, lambda) - 2 * dot(lambda, from_points->at(sites_));
  for (Index i = 0; i < lambda.rows(); ++i) of_xi += errors_(i, 0) * lambda(i, 0) * lambda(i, 0);
  return std::max(of_xi, 0.0) + squared_norm(loadings);
}

}  // namespace mrts
