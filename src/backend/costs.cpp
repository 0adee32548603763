#include "backend/costs.hpp"

#include <algorithm>
#include <cmath>

#include "backend/tuning.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// One value of φ takes as long as this many operations of a product.
constexpr double kRadialFlops = 64;
// The many small steps of Lanczos, which no size makes faster.
constexpr double kLanczosOverhead = 2e8;
// On so few knots in the plane, the hierarchy has few levels to prepare, and keeping its values of
// φ halves the cost of a product.
constexpr double kKnotsKept = 3000;
// From the `summations` benchmark: the points for each knot beyond which each costs less, and the
// share of its cost that is left in the end.
constexpr double kPointsToSplit = 16;
constexpr double kSkeletonShare = 1.0 / 3;

// A covariance takes as long as this many, with its share of gathering the rows.
constexpr double kCovarianceFlops = 150;
// A GPU's threads keep their small matrices in its memory, whose speed then limits them: by the
// estimate in docs/gpu.md, to this many times less than a matrix product.
constexpr double kSmallMatricesOnGpu = 4;

// What one point adds to the trees and to the order, and one neighbour to a search.
constexpr double kTreeFlops = 3e3;
constexpr double kOrderFlops = 1.2e4;
constexpr double kNeighbourFlops = 600;
// Half a warp has a search to itself, and mostly waits for memory. This is an estimate.
constexpr double kSearchesOnGpu = 16;
// What a large card could do in the time of one launch, some 5 µs.
constexpr double kLaunchFlops = 2.5e7;

// Of work on trees that takes about so many `launches`.
Cost tree_cost(double flops, Index launches) {
  return {flops, kSearchesOnGpu * flops + kLaunchFlops * static_cast<double>(launches)};
}

// Of factorising the covariance of `size` rows.
double small_kriging_cost(double size) {
  return kCovarianceFlops * size * size / 2 + size * size * size;
}

double dense_cost(double m, double count) {
  return 8 * m * m * m + 3 * m * m * count;
}

// `entries` is the number of values of φ per knot in one product.
double lanczos_cost(double m, double count, double dimension, double entries) {
  // The more dimensions, the more slowly the eigenvalues fall.
  const double vectors = std::min(m, (2.1 * count + 140) * (dimension + 2) / 4);
  return kLanczosOverhead + 4 * m * entries * vectors + 5 * m * vectors * vectors +
         1.3 * dense_cost(vectors, count);
}

}  // namespace

double solver_cost(Solver solver, Radial radial, Index m, Index count) {
  const auto knots = static_cast<double>(m);
  const auto pairs = static_cast<double>(count);
  if (solver == Solver::dense) return dense_cost(knots, pairs);
  const cpu::Tuning tuning = cpu::tuning_for(radial);
  const auto iterating = [&](double entries) {
    return lanczos_cost(knots, pairs, tuning.intrinsic_dimension, entries);
  };
  if (solver == Solver::lanczos) return iterating(knots);
  if (radial == Radial::space && m <= cpu::kMostForSplit) {
    constexpr double kEntriesOfLowRank = 2000;  // With the copying, which has no arithmetic.
    return (kRadialFlops + 2 * pairs) * knots * knots + iterating(knots / 3 + kEntriesOfLowRank);
  }
  if (m <= tuning.most_for_flat) {
    const double entries = std::min(knots, tuning.flat_entries * std::cbrt(knots));
    return 2 * kRadialFlops * knots * entries + iterating(entries);
  }
  const double entries = std::min(knots, tuning.entries_per_knot);
  if (knots <= kKnotsKept && radial == Radial::plane)
    return kRadialFlops * knots * knots + iterating(entries / 2);
  return kRadialFlops * tuning.entries_to_prepare + iterating(entries);
}

double summation_cost(Summation summation, Radial radial, Index m, Index functions, Index points) {
  const auto knots = static_cast<double>(m);
  const auto rows = static_cast<double>(points);
  const double per_entry = 2 * static_cast<double>(functions) + kRadialFlops;
  if (summation == Summation::exact) return per_entry * rows * knots;
  const cpu::Tuning tuning = cpu::tuning_for(radial);
  // Where points far outnumber the knots, cells go on splitting until their skeletons are most of
  // what is left to sum.
  const double left =
      std::clamp(std::pow(kPointsToSplit * knots / (rows + 1), 0.25), kSkeletonShare, 1.0);
  const double near = std::min(knots, left * tuning.entries_per_knot / 3);
  return kRadialFlops * tuning.entries_to_prepare + per_entry * near * (rows + 2 * knots);
}

Summation choose_summation(Summation wanted, Radial radial, Index m, Index functions,
                           Index points) {
  if (wanted != Summation::automatic) return wanted;
  const auto cost = [&](Summation way) {
    return summation_cost(way, radial, m, functions, points);
  };
  return cost(Summation::hierarchical) < cost(Summation::exact) ? Summation::hierarchical
                                                                : Summation::exact;
}

Cost evaluation_cost(Summation wanted, Radial radial, Index m, Index functions, Index points) {
  const auto of = [&](Summation way) { return summation_cost(way, radial, m, functions, points); };
  return {of(choose_summation(wanted, radial, m, functions, points)),
          wanted == Summation::hierarchical ? kInfinity : of(Summation::exact)};
}

Cost order_cost(Index points, Index groups) {
  constexpr Index kLaunches = 1500;  // Some 200 rounds.
  return tree_cost(kOrderFlops * static_cast<double>(points), kLaunches * groups) +=
         forest_cost(points, groups);
}

Cost forest_cost(Index points, Index groups) {
  constexpr Index kLaunches = 150;
  return tree_cost(kTreeFlops * static_cast<double>(points), kLaunches * groups);
}

Cost whitening_cost(Index terms, Index neighbours, Index columns) {
  const auto count = static_cast<double>(terms);
  const double conditionals = count * small_kriging_cost(static_cast<double>(neighbours + 1));
  const double products = 2 * count * static_cast<double>(columns * (columns + 4 * neighbours));
  return tree_cost(kNeighbourFlops * count * static_cast<double>(neighbours), 0) +=
         {conditionals + products, kSmallMatricesOnGpu * conditionals + products};
}

Cost search_cost(Index terms, Index neighbours, Index columns) {
  // Its steps, most of them on fewer terms and columns, add up to about so many passes.
  constexpr Index kPasses = 50;
  return whitening_cost(kPasses * terms, neighbours, columns);
}

Cost kriging_cost(Index points, Index sites) {
  constexpr Index kUsualCell = 64;
  constexpr Index kSitesPerCell = 4;
  constexpr Index kLaunches = 100;
  const auto cells = static_cast<double>(std::min(points, ceil_div(sites, kSitesPerCell)));
  const auto size = static_cast<double>(std::min(sites, kUsualCell));
  const double flops = cells * small_kriging_cost(size) +
                       static_cast<double>(points) * size * (kCovarianceFlops + size);
  Cost total{flops, kSmallMatricesOnGpu * flops};
  total += tree_cost(kNeighbourFlops * cells * 2 * size, kLaunches);
  return total += forest_cost(sites);
}

Cost kernel_sums_cost(Index points, Index sites, Index columns) {
  if (sites == 0) return {};
  constexpr Index kPartners = 1500;  // The sites, or points of grids, that act on a point.
  // A covariance among the many of a tile. A GPU has no quick exponential in double precision, and
  // leaves a third of its threads idle in small clouds.
  constexpr double kOnCpu = 30;
  constexpr double kOnGpu = 200;
  constexpr Index kColumnsAtOnce = 8;
  constexpr Index kLaunches = 30;
  const double pairs =
      static_cast<double>(points) * static_cast<double>(std::min(sites, kPartners));
  const auto products = static_cast<double>(2 * columns);
  const auto passes = static_cast<double>(ceil_div(columns, kColumnsAtOnce));
  Cost total{pairs * (kOnCpu + products), pairs * (passes * kOnGpu + products)};
  return total += tree_cost(0, kLaunches);
}

Cost exact_weights_cost(Index sites, Index neighbours, Index functions, Index columns) {
  constexpr Index kUsualSteps = 5;
  constexpr Index kLaunches = 300;
  const Cost sums = kernel_sums_cost(kUsualSteps * sites, sites, columns);
  Cost total = whitening_cost(sites, neighbours, functions);
  total += {sums.cpu / 2, sums.gpu};  // The CPU uses each covariance in both directions.
  return total += tree_cost(0, kLaunches);
}

Cost drawing_cost(Index points, Index sites, Index draws) {
  constexpr Index kSources = 64;
  constexpr Index kLaunches = 2000;
  Cost total = whitening_cost(points, kSources, 0);
  total += tree_cost(2 * static_cast<double>(kSources * points * draws), kLaunches);
  total += order_cost(points);
  return total += forest_cost(sites);
}

}  // namespace mrts
