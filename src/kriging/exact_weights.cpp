#include "kriging/exact_weights.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "formulas/sphere.hpp"
#include "kriging/locator.hpp"
#include "kriging/neighbourhoods.hpp"
#include "kriging/sum_order.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "ranks/kernel_sums.hpp"

namespace mrts {
namespace {

constexpr Index kMostSteps = 60;
// In time, neighbours are a poorer guide to what lasts, and the steps are cheaper.
constexpr Index kMostStepsInTime = 200;
// The whitened residual at which to stop, as a root mean square: each row starts at 1.
constexpr double kResidual = 0.002;
// In time a few directions, such as the coefficients, hold much of what is left. So the squares
// must add up to no more than this, whatever the number of rows.
constexpr double kSquaresInTime = 0.004;
// A large network has such a direction for each place, and is slow to get there. After kMostSteps
// each may keep that much, within this root mean square. Means are then about 0.02 sd from exact.
constexpr double kResidualInNetworks = 0.01;
// So few cost next to nothing to solve to rounding.
constexpr double kFewRows = 500;
// Weights that leave more than this are dropped, since neighbours are trusted with only a little.
constexpr double kUsableResidual = 0.02;
constexpr Index kRowsAtOnce = 32768;
// The first sites, between which the need for weights is probed.
constexpr Index kEnds = 24;

bool sums_are_quick(const LatticeSize& lattice) {
  // In evaluations of a term: a few hundredths of a second, or of what the search spends on a row.
  constexpr double kTrifling = 1e7;
  constexpr double kPerRow = 1000;
  return std::min(lattice.cost_by_pairs(), lattice.cost_by_places()) <=
         std::max(kTrifling, kPerRow * lattice.rows);
}

// A factor of the covariance of the coefficients of `design`, if N⁻¹ were UU'. All but those of the
// basis have a flat prior.
Matrix approximate_error_factor(const VecchiaFactor& factor, MatrixView design, MatrixView prior) {
  GroupSums sums({0}, design.cols());
  for_each_piece(factor.own_rows(), kRowsAtOnce, [&](Index first, Index count) {
    sums.add_rows(factor.whiten(design, first, count), Matrix(count, 1));
  });
  factor.team().add_up({sums.gram});
  sums.rows = factor.team().sum(sums.rows);
  const Sums all{design.cols() - prior.rows(), {std::move(sums)}};
  return CoefficientPosterior(all, prior, 1).joint_error_factor(0);
}

// Σα = r for the rows of a group, with Σ = HMH' + N for some columns H.
class KrigingEquations {
 public:
  // The arguments must outlive this object.
  KrigingEquations(const Process& process, VecchiaFactor& factor, const KrigedGroup& group)
      : process_(process),
        factor_(factor),
        group_(group),
        points_(Locator(process.covariance, group.data.sites)(group.data.sites)),
        errors_(group.data.errors(process.covariance.error)),
        own_(group.share->own(points_.rows())) {
    factor.weigh(process.covariance.kernel(), points_, errors_);
  }

  // For weights like these. No system can multiply until this has found an order.
  std::optional<Index> choose_sums(MatrixView weights) {
    const Kernel kernel = process_.covariance.kernel();
    std::optional<Index> order =
        order_of_sums(kernel, points_, weights, group_, factor_.typical_sd());
    if (!order && places_of(kernel, group_) <= kMostForPairs) order = kExactOrder;
    const Matrix own_points = select_rows(points_, own_);
    if (order) sums_.emplace(kernel, own_points, own_points, *order, factor_.team());
    return order;
  }

  // The preconditioner is Σ with UU' for N⁻¹. By Woodbury's identity it takes r to UU'(r − Hw),
  // where w are the coefficients that it would fit to r; and MH' takes that to the same w, so M is
  // never needed. Each w travels below its α. `design` must outlive the result.
  LinearSystem with(MatrixView design) {
    const auto multiply = [this, design](const Matrix& direction) {
      TeamKernelSums& sums = sums_.value();
      sums.set_weights(select_rows(direction, own_));
      Matrix result(design.rows(), direction.cols());
      place_rows(sums.at_sources(), own_, result);
      for_each_entry(result,
                     [&](Index i, Index t) { result(i, t) += errors_(i, 0) * direction(i, t); });
      add_tall_product(1, design, direction.row_block(design.rows(), design.cols()), result);
      return result;
    };
    const auto precondition = [this, design,
                               root = approximate_error_factor(
                                   factor_, design, process_.kriging_factor())](Matrix residuals) {
      Matrix along = inner_products(design, factor_.solve(residuals));
      factor_.team().add_up({along});
      const Matrix w = product(root, product(root.transposed(), along));
      add_tall_product(-1, design, w, residuals);
      return stacked({factor_.solve(std::move(residuals)), w});
    };
    return {multiply, precondition, [this](std::vector<double>& products) {
              factor_.team().reduce(products.data(), length(products), Reduction::sum);
            }};
  }

 private:
  const Process& process_;
  const VecchiaFactor& factor_;
  const KrigedGroup& group_;
  Matrix points_;
  Matrix errors_;
  std::vector<Index> own_;
  std::optional<TeamKernelSums> sums_;
};

// A factor of (X'Σ⁻¹X)⁻¹, from a `rough` one. Vecchia's contrasts each keep a little of what lasts,
// and count it again and again. With a residual r, X'α + α'r misses X'Σ⁻¹X only by the square of
// the error.
Matrix exact_beta_error(const LinearSystem& system, MatrixView covariates, const Matrix& rough,
                        const Team& team) {
  constexpr double kLeftOver =
      1e-3;  // Of the information, which the rough factor brings to about 1.
  const Matrix columns = product(covariates, rough);
  const Iterate found = conjugate_gradients(system, columns, [](Index step, double squares) {
    return squares <= kLeftOver || step == kMostStepsInTime;
  });
  const MatrixView alpha = found.x.row_block(0, columns.rows());
  Matrix information = inner_products(columns, alpha);
  add_scaled(1, inner_products(alpha, found.residual), information);
  team.add_up({information});
  const Cholesky root(information, kDependentShare);
  return root.is_full_rank() ? product(rough, root.coefficients(identity(root.rank()))) : rough;
}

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

}  // namespace

// What more sites would change in a mean, squared, is what they would take off its variance.
bool needs_exact_weights(const Covariance& covariance, const KrigedGroup& group,
                         const Partition& partition) {
  constexpr Index kMoreSites = 3;
  // Of the sd of an observation, as a root mean square. Where neighbours leave next to nothing of
  // the variance the weights cost ten times as much, and a loss of half a percent in the error is
  // let pass.
  constexpr double kTrifle = 0.03;
  constexpr double kCostlyTrifle = 0.1;
  constexpr double kNextToNothing = 1e-4;
  if (covariance.frame.time) return sums_are_quick(lattice_of(group));
  const Group& data = group.data;
  const Index rows = group.share->excerpt().total_or(data.rows());
  if (covariance.is_dense_for(rows)) return false;
  if (rows <= kMostForPairs) return true;
  const Matrix errors = data.errors(covariance.error);
  const NearbySites nearby(covariance, covariance.locate(data.sites), errors, *group.share, false);
  const Matrix& points = nearby.points();
  const Matrix probes = own_probes(points, covariance, partition);
  const Matrix usual = nearby.variances(covariance.kernel(), probes, 1);
  const Matrix better = nearby.variances(covariance.kernel(), probes, kMoreSites);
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

ExactSolution solve_exact_weights(const Process& process, VecchiaFactor& factor,
                                  MatrixView functions, Beta beta, KrigedGroup& group,
                                  const std::function<void(Index step)>& report) {
  const Group& data = group.data;
  const Index n = data.rows();
  const Index given = beta == Beta::given ? data.covariates.cols() : 0;
  const Matrix both =
      given < data.covariates.cols() ? side_by_side(data.covariates, functions) : Matrix();
  const MatrixView design = both.empty() ? functions : both.view();
  Matrix values = data.values;
  add_product(-1, data.covariates.col_block(0, given), group.coefficients.row_block(0, given),
              values);

  KrigingEquations equations(process, factor, group);
  const LinearSystem system = equations.with(design);
  const std::optional<Index> order =
      equations.choose_sums(system.precondition(Matrix(values.col_block(0, 1))).row_block(0, n));
  if (!order) return {};

  const bool is_in_time = process.covariance.frame.time.has_value();
  const Index most_steps = is_in_time ? kMostStepsInTime : kMostSteps;
  const auto count = static_cast<double>(group.share->excerpt().total_or(n) * values.cols());
  const double enough = !is_in_time ? kResidual * kResidual * count
                        : count <= kFewRows
                            ? kEpsilon * count
                            : std::min(kResidual * kResidual * count, kSquaresInTime);
  const double tolerable = is_in_time && count > kFewRows
                               ? std::min(kSquaresInTime * lattice_of(group).places,
                                          kResidualInNetworks * kResidualInNetworks * count)
                               : 0;
  double left = 0;
  Index steps = 0;
  const Iterate found = conjugate_gradients(system, values, [&](Index step, double squares) {
    report(steps = step);
    left = squares;
    return left <= enough || (step >= kMostSteps && left <= tolerable) || step == most_steps;
  });
  if (!(left <= kUsableResidual * kUsableResidual * count)) return {};

  const MutableMatrixView w = group.coefficients.row_block(given, design.cols());
  copy(found.x.row_block(n, design.cols()), w);
  add_tall_product(-1, design, w, values);
  add_scaled(-1, found.residual, values);
  group.share->refresh(values);
  add_scaled(1, found.correction.row_block(n, design.cols()), w);
  if (steps > 0) group.exact = {Matrix(found.x.row_block(0, n)), std::move(values), *order};
  return {left <= std::max(tolerable, kResidual * kResidual * count),
          both.empty() ? Matrix()
                       : exact_beta_error(equations.with(functions), data.covariates,
                                          process.effects.beta_error, factor.team())};
}

}  // namespace mrts
