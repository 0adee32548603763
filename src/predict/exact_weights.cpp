#include "predict/exact_weights.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/vecchia_factor.hpp"
#include "cpu/kriging.hpp"
#include "geometry/sphere.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "predict/locator.hpp"
#include "predict/neighbourhoods.hpp"
#include "ranks/kernel_sums.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

constexpr Index kMostSteps = 60;
// The whitened residual at which to stop, as a root mean square: each row starts at 1.
constexpr double kResidual = 0.002;
// Weights that leave more than this are dropped, since neighbours are trusted with only a little.
constexpr double kUsableResidual = 0.02;
// The error allowed in a fast sum, as a share of a typical row's conditional sd.
constexpr double kSumError = 0.004;
// Fewer sites are summed as quickly pair by pair.
constexpr Index kFewestForGrids = 300;
// Up to so many can be, if no grid is accurate enough.
constexpr Index kMostForPairs = 20'000;
constexpr Index kRowsAtOnce = 32768;
// The first sites, between which the need for weights is probed.
constexpr Index kEnds = 24;

// The order of KernelSums that sums `weights` to within `tolerance`, if any is affordable. Smooth
// fields without noise have large weights of both signs, and need the highest.
std::optional<Index> order_for(const Kernel& kernel, MatrixView points, MatrixView weights,
                               const Share& share, double tolerance) {
  constexpr Index kLowestOrder = 4;
  constexpr double kLargestGrid = 350;
  constexpr Index kProbes = 24;
  const Index total = share.excerpt().total_or(points.rows());
  if (total < kFewestForGrids) return kExactOrder;
  std::vector<Index> own_probes;
  for (const Index position : evenly_spaced(total, kProbes)) {
    const Index held = share.excerpt().among_first(position);
    if (share.excerpt().position(held) == position && share.owns(held)) own_probes.push_back(held);
  }
  const Matrix probes = share.team().gather(select_rows(points, own_probes));
  const std::vector<Index> own = share.own(points.rows());
  const auto at_probes = [&](Index order) {
    TeamKernelSums sums(kernel, select_rows(points, own), {}, order, *Team::alone());
    sums.set_weights(select_rows(weights, own));
    Matrix values(kProbes, 1);
    for (Index i = 0; i < kProbes; ++i) values(i, 0) = sums.at(probes.row_block(i, 1))(0, 0);
    share.team().add_up({values});
    return values;
  };
  const Matrix exact = at_probes(kExactOrder);
  for (Index order = kLowestOrder;
       order <= kHighestOrder && std::pow(order, points.cols()) <= kLargestGrid;) {
    Matrix error = at_probes(order);
    add_scaled(-1, exact, error);
    // The grids of the targets add as much variance again.
    const double excess = norm(error) / (tolerance * std::sqrt(kProbes / 2.0));
    if (!(excess > 1)) return order;
    order += 1 + static_cast<Index>(std::log10(excess));
  }
  return total <= kMostForPairs ? std::optional(kExactOrder) : std::nullopt;
}

// A factor of the covariance of the weights given the data, if N⁻¹ were UU'.
Matrix weight_spread(const VecchiaFactor& factor, MatrixView functions, MatrixView prior) {
  GroupSums sums({0}, functions.cols());
  for_each_piece(factor.own_rows(), kRowsAtOnce, [&](Index first, Index count) {
    sums.add_rows(factor.whiten(functions, first, count), Matrix(count, 1));
  });
  factor.team().add_up({sums.gram});
  sums.rows = factor.team().sum(sums.rows);
  const Sums all{0, {std::move(sums)}};
  return Posterior(all, prior, 1).update(0).spread;
}

// A vector of weights α, with the w and Nα that go with it.
struct Direction {
  Matrix alpha;
  Matrix w;
  Matrix by_covariance;

  void add(Index t, double factor, const Direction& other) {
    for (const auto part : {&Direction::alpha, &Direction::w, &Direction::by_covariance}) {
      if (!(this->*part).empty())
        add_scaled(factor, (other.*part).col_block(t, 1), (this->*part).col_block(t, 1));
    }
  }
};

// Halfway between the sites that lie farthest apart, which span every gap: those in the rank's
// region.
Matrix own_probes(MatrixView points, const Covariance& covariance, const Partition& partition) {
  Matrix probes(kEnds * (kEnds - 1) / 2, points.cols());
  for (Index i = 0, probe = 0; i < kEnds; ++i) {
    for (Index j = 0; j < i; ++j, ++probe) {
      // Drawn towards the central site, so as not to lie along an edge.
      for (const auto& [end, share] : {std::pair(i, 0.45), {j, 0.45}, {0, 0.1}})
        add_scaled(share, points.row_block(end, 1), probes.row_block(probe, 1));
    }
  }
  // On the sphere the middle of a chord is below the surface.
  for (Index i = 0; i < probes.rows() && covariance.frame.is_sphere; ++i)
    scale(probes.row_block(i, 1), kSphereRadius / (norm(probes.row_block(i, 1)) + kEpsilon));

  const Region region =
      partition.regions(covariance.frame, covariance.anisotropy)[partition.team().rank()];
  std::vector<Index> inside;
  for (Index i = 0; i < probes.rows(); ++i) {
    if (region.depth(point_at(probes, i)) >= 0) inside.push_back(i);
  }
  return select_rows(probes, inside);
}

// The inner product of each column of `a` with that of `b`, which is zero in the halo.
std::vector<double> column_products(MatrixView a, MatrixView b, const Team& team) {
  std::vector<double> products(a.cols());
  for (Index t = 0; t < a.cols(); ++t) products[t] = dot(a.col_block(t, 1), b.col_block(t, 1));
  team.reduce(products.data(), a.cols(), Reduction::sum);
  return products;
}

}  // namespace

// What more sites would change in a mean, squared, is what they would take off its variance.
bool needs_exact_weights(const Covariance& covariance, const Conditioned& group,
                         const Partition& partition) {
  constexpr Index kMoreSites = 3;
  // Of the sd of an observation, as a root mean square. Where neighbours leave next to nothing of
  // the variance the weights cost ten times as much, and a loss of half a percent in the error is
  // let pass.
  constexpr double kTrifle = 0.03;
  constexpr double kCostlyTrifle = 0.1;
  constexpr double kNextToNothing = 1e-4;
  const Group& data = group.data;
  const Index rows = group.share->excerpt().total_or(data.rows());
  if (rows <= kMostForPairs) return true;
  const Matrix errors = data.errors(covariance.error);
  const NearbySites nearby(covariance, covariance.locate(data.sites), errors, *group.share, false);
  const Matrix& points = nearby.points();
  const Matrix probes = own_probes(points, covariance, partition);
  const auto variances = [&](Index times) {
    Matrix left(probes.rows(), 1);
    if (left.empty()) return left;
    Neighbourhoods each = nearby.enlarged(probes, times);
    const std::vector<Index> used = each.compact();
    Matrix no_fields(probes.rows(), 0);
    cpu::krige({covariance.kernel(), each, select_rows(points, used), Matrix(kLanes, length(used)),
                probes},
               no_fields, left);
    return left;
  };
  const Matrix usual = variances(1);
  const Matrix better = variances(kMoreSites);
  const Team& team = partition.team();
  const double error =
      team.sum(sum(select_rows(errors, group.share->own(data.rows())))) / static_cast<double>(rows);
  double excess = 0;
  double least = kInfinity;
  for (Index i = 0; i < probes.rows(); ++i) {
    excess += (usual(i, 0) - better(i, 0)) /
              (better(i, 0) + error + kRedundantShare * covariance.field_variance());
    least = std::min(least, usual(i, 0) + error);
  }
  least = team.combined(least, Reduction::least);
  const double trifle =
      least < kNextToNothing * covariance.field_variance() ? kCostlyTrifle : kTrifle;
  const double count = team.sum(static_cast<double>(probes.rows()));
  return team.sum(excess) > trifle * trifle * count;
}

// The preconditioner is Σ with UU' for N⁻¹. By Woodbury's identity it takes r to UU'(r − Fw), where
// w are the weights that it would fit to r; and MF' takes that to the same w, so M is never needed.
bool solve_exact_weights(const Parameters& parameters, const VecchiaOrder& order,
                         MatrixView functions, Conditioned& group,
                         const std::function<void(Index step)>& report) {
  const Group& data = group.data;
  const Share& share = *group.share;
  const Team& team = share.team();
  const Index p = data.covariates.cols();
  const Index replicates = data.values.cols();
  const Kernel kernel = parameters.covariance.kernel();
  const Matrix points = Locator(parameters.covariance, data.sites)(data.sites);
  const Matrix errors = data.errors(parameters.covariance.error);
  VecchiaFactor factor(order, parameters.covariance.neighbours);
  factor.weigh(kernel, points, errors);
  const Matrix spread = weight_spread(factor, functions, parameters.factor);
  const auto precondition = [&](const Matrix& residuals) {
    Matrix along = inner_products(functions, factor.solve(residuals));
    team.add_up({along});
    Matrix w = product(spread, product(spread.transposed(), along));
    Matrix rest = residuals;
    add_tall_product(-1, functions, w, rest);
    return Direction{factor.solve(std::move(rest)), std::move(w), {}};
  };

  Matrix residuals = data.values;
  add_product(-1, data.covariates, group.coefficients.row_block(0, p), residuals);
  Direction next = precondition(residuals);
  const std::optional<Index> accuracy =
      order_for(kernel, points, next.alpha.col_block(0, 1), share, kSumError * factor.typical_sd());
  if (!accuracy) return false;
  const std::vector<Index> own = share.own(data.rows());
  const Matrix own_points = select_rows(points, own);
  TeamKernelSums sums(kernel, own_points, own_points, *accuracy, team);
  const auto values = static_cast<double>(share.excerpt().total_or(data.rows()) * replicates);

  const Matrix zeros(data.rows(), replicates);
  Direction solution{zeros, Matrix(functions.cols(), replicates), zeros};
  Direction direction;
  std::vector<double> sizes(replicates);
  for (Index step = 0;; ++step, next = precondition(residuals)) {
    report(step);
    const std::vector<double> new_sizes = column_products(residuals, next.alpha, team);
    const double left = std::sqrt(std::abs(sum(new_sizes)) / values);
    const bool converged = left <= kResidual;
    if (converged || step == kMostSteps) {
      if (!(left <= kUsableResidual)) return false;
      add_scaled(1, next.w, solution.w);
      copy(solution.w, group.coefficients.row_block(p, functions.cols()));
      share.refresh(solution.by_covariance);
      if (step > 0)
        group.exact = {std::move(solution.alpha), std::move(solution.by_covariance), *accuracy};
      return converged;
    }

    for (Index t = 0; t < replicates; ++t) {
      if (sizes[t] > 0) next.add(t, new_sizes[t] / sizes[t], direction);
    }
    sizes = new_sizes;
    direction = std::move(next);
    sums.set_weights(select_rows(direction.alpha, own));
    direction.by_covariance = zeros;
    place_rows(sums.at_sources(), own, direction.by_covariance);
    for_each_entry(zeros, [&](Index i, Index t) {
      direction.by_covariance(i, t) += errors(i, 0) * direction.alpha(i, t);
    });
    Matrix by_sigma = direction.by_covariance;
    add_tall_product(1, functions, direction.w, by_sigma);
    const std::vector<double> curvatures = column_products(by_sigma, direction.alpha, team);
    for (Index t = 0; t < replicates; ++t) {
      const double curvature = curvatures[t];
      if (!(curvature > 0)) continue;
      solution.add(t, sizes[t] / curvature, direction);
      add_scaled(-sizes[t] / curvature, by_sigma.col_block(t, 1), residuals.col_block(t, 1));
    }
  }
}

}  // namespace mrts
