#include "kriging/earlier_places.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

constexpr Index kFewestNeighbours = 16;
// As many as a prediction has, so more would not show in a draw of its error.
constexpr Index kMostNeighbours = 128;
// Each stretch ends this many times as far along as the last.
constexpr Index kGrowth = 4;
constexpr Index kFirstStretch = 512;

// The fewest, by doubling, that leave next to no more variance at the `probes` than the most do.
Index neighbours_needed(const NeighbourSearch& search, MatrixView no_errors,
                        const std::vector<Index>& probes, const std::vector<Kernel>& kernels,
                        double resolution) {
  constexpr double kTolerance = 0.01;
  const Matrix targets = select_rows(search.points(), probes);
  const Neighbours earlier = search.find(targets, kMostNeighbours, probes);
  const auto variances = [&](Index count) {
    Matrix total(targets.rows(), 1);
    parallel_pieces(targets.rows(), kLanes, [&](Index first, Index size) {
      for (const Kernel& kernel : kernels) {
        const Conditionals some =
            solve_conditionals(kernel, search.points(), no_errors, targets.row_block(first, size),
                               earlier.view().block(0, first, count, size));
        add_scaled(1, some.variances, total.row_block(first, size));
      }
    });
    return total;
  };
  const Matrix best = variances(earlier.most);
  for (Index count = kFewestNeighbours; count < earlier.most; count *= 2) {
    const Matrix left = variances(count);
    double excess = 0;
    for (Index i = 0; i < left.rows(); ++i)
      excess += (left(i, 0) - best(i, 0)) / (best(i, 0) + resolution);
    if (excess <= kTolerance * static_cast<double>(left.rows())) return count;
  }
  return earlier.most;
}

}  // namespace

EarlierPlaces::EarlierPlaces(MatrixView places, const std::vector<Kernel>& kernels,
                             double resolution)
    : places_(places), no_errors_(places.rows(), 1) {
  constexpr Index kProbes = 64;
  const NeighbourSearch search(Matrix(places), 0);
  for (Index first = 0; first < places.rows();) {
    const Index end = std::min(std::max(kGrowth * first, kFirstStretch), places.rows());
    std::vector<Index> own = all_indices(end - first);
    for (Index& place : own) place += first;
    std::vector<Index> probes = evenly_spaced(length(own), kProbes);
    for (Index& place : probes) place += first;
    const Index count = neighbours_needed(search, no_errors_, probes, kernels, resolution);
    stretches_.push_back({first, search.find(places.row_block(first, end - first), count, own)});
    first = end;
  }
}

Index EarlierPlaces::stretch_of(Index place) const {
  Index s = length(stretches_) - 1;
  while (stretches_[s].first > place) --s;
  return s;
}

std::vector<Index> EarlierPlaces::with_ancestors(const std::vector<Index>& some) const {
  if (some.empty()) return {};
  std::vector<std::uint8_t> is_needed(*std::max_element(some.begin(), some.end()) + 1);
  for (const Index place : some) is_needed[place] = 1;
  std::vector<Index> all;
  for (Index place = length(is_needed) - 1; place >= 0; --place) {
    if (is_needed[place] == 0) continue;
    all.push_back(place);
    const auto& [first, earlier] = stretches_[stretch_of(place)];
    for (Index j = 0; j < std::min(place, earlier.most); ++j)
      is_needed[earlier.view()(j, place - first)] = 1;
  }
  std::reverse(all.begin(), all.end());
  return all;
}

EarlierPlaces::Factor EarlierPlaces::factor(const Kernel& kernel) const {
  constexpr Index kPlacesAtOnce = 64;
  Factor result;
  for (const Stretch& stretch : stretches_) {
    const NeighbourView earlier = stretch.earlier.view();
    Conditionals& all = result.emplace_back(
        Conditionals{Matrix(earlier.rows(), earlier.cols()), Matrix(earlier.cols(), 1)});
    parallel_pieces(earlier.cols(), kPlacesAtOnce, [&](Index first, Index count) {
      const Conditionals some = solve_conditionals(kernel, places_, no_errors_,
                                                   places_.row_block(stretch.first + first, count),
                                                   earlier.col_block(first, count));
      copy(some.weights, all.weights.col_block(first, count));
      copy(some.variances, all.variances.row_block(first, count));
    });
  }
  return result;
}

void EarlierPlaces::colour(const Factor& factor, Index place, MutableMatrixView field) const {
  const Index s = stretch_of(place);
  const Index i = place - stretches_[s].first;
  const MutableMatrixView own = field.col_block(place, 1);
  const double sd = std::sqrt(factor[s].variances(i, 0));
  for (Index j = 0; j < own.rows(); ++j) own(j, 0) *= sd;
  add_weighted_columns(1, factor[s].weights.col_block(i, 1),
                       stretches_[s].earlier.view().col_block(i, 1), field, own);
}

}  // namespace mrts
