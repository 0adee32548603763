#include "kriging/exact_weights.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "formulas/sphere.hpp"
#include "kriging/equations.hpp"
#include "kriging/neighbourhoods.hpp"
#include "kriging/sum_order.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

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
// The first sites, between which the need for weights is probed.
constexpr Index kEnds = 24;

bool sums_are_quick(const LatticeSize& lattice) {
  // In evaluations of a term: a few hundredths of a second, or of what the search spends on a row.
  constexpr double kTrifling = 1e7;
  constexpr double kPerRow = 1000;
  return std::min(lattice.cost_by_pairs(), lattice.cost_by_places()) <=
         std::max(kTrifling, kPerRow * lattice.rows);
}

// A factor of (X'Σ⁻¹X)⁻¹, from a `rough` one. Vecchia's contrasts each keep a little of what lasts,
// and count it again and again. With a residual r, X'α + α'r misses X'Σ⁻¹X only by the square of
// the error.
Matrix exact_beta_error(KrigingEquations& equations, MatrixView covariates, const Matrix& rough,
                        const Team& team) {
  constexpr double kLeftOver =
      1e-3;  // Of the information, which the rough factor brings to about 1.
  const Matrix columns = product(covariates, rough);
  const Iterate found = equations.solve(columns, [](Index step, double squares) {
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

// For an H that has all the columns but the first so many, whose coefficients are `given`. The
// group changes only once the equations have done all their work. Returns whether the weights
// converged, or nothing if they are of no use.
std::optional<bool> find_weights(const Process& process, KrigingEquations& equations, Index given,
                                 KrigedGroup& group, const StepReport& report) {
  const Group& data = group.data;
  const Index n = data.rows();
  Matrix values = data.values;
  add_product(-1, data.covariates.col_block(0, given), group.coefficients.row_block(0, given),
              values);
  const std::optional<Index> order = equations.choose_sums(values);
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
  const Iterate found = equations.solve(values, [&](Index step, double squares) {
    report(steps = step);
    left = squares;
    return left <= enough || (step >= kMostSteps && left <= tolerable) || step == most_steps;
  });
  if (!(left <= kUsableResidual * kUsableResidual * count)) return {};

  const Index columns = found.x.rows() - n;
  equations.subtract_effects(found.x.row_block(n, columns), values);
  add_scaled(-1, found.residual, values);
  group.share->refresh(values);
  const MutableMatrixView w = group.coefficients.row_block(given, columns);
  copy(found.x.row_block(n, columns), w);
  add_scaled(1, found.correction.row_block(n, columns), w);
  if (steps > 0) group.exact = {Matrix(found.x.row_block(0, n)), std::move(values), *order};
  return left <= std::max(tolerable, kResidual * kResidual * count);
}

}  // namespace

bool needs_exact_weights(const Covariance& covariance, const KrigedGroup& group,
                         const Partition& partition) {
  return needs_exact_weights(covariance, group, partition, group.data.sites, {});
}

// What more sites would change in a mean, squared, is what they would take off its variance.
bool needs_exact_weights(const Covariance& covariance, const KrigedGroup& group,
                         const Partition& partition, const MappedPoints& sites,
                         const Accelerator& gpu) {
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
  if (rows == 0 || covariance.is_dense_for(rows)) return false;
  if (rows <= kMostForPairs) return true;
  const Matrix errors = data.errors(covariance.error);
  const NearbySites nearby(covariance, covariance.located(sites), errors, *group.share, false, gpu);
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
                                  const StepReport& report) {
  const Effects& effects = process.effects;
  const Matrix& columns = group.data.covariates;
  const Index given =
      beta == Beta::given ? columns.cols() - effects.design.width_of_each_time() : 0;
  const Index free = columns.cols() - given;
  std::vector<double> precisions(free);
  for (Index j = 0; j < free; ++j) precisions[j] = effects.prior.precision(given + j);
  Matrix design = free > 0 ? side_by_side(columns.col_block(given, free), functions) : Matrix();
  HostEquations equations(process, group, factor, free > 0 ? design.view() : functions, precisions);
  const std::optional<bool> converged = find_weights(process, equations, given, group, report);
  const std::vector<Index> flat = indices_where(free, [&](Index j) { return precisions[j] == 0; });
  if (!converged || flat.empty()) return {converged.value_or(false)};

  // The other columns are part of Σ.
  const std::vector<Index> proper = indices_where(free, [&](Index j) { return precisions[j] > 0; });
  design = side_by_side(select_cols(columns, proper), functions);
  equations.set_design(design, to_vector(select_rows(precisions, proper)));
  const Matrix own = select_rows(effects.beta_error, flat);
  const Matrix rough = narrowed(own);
  Matrix exact = exact_beta_error(equations, select_cols(columns, flat), rough, factor.team());
  if (proper.empty()) return {*converged, std::move(exact)};
  // Given the flat coefficients, the others keep the errors that they have.
  const Cholesky root(gram(own.transposed()), kDependentShare);
  const Matrix regression = product(effects.beta_error, root.solve(own).transposed());
  Matrix rest = effects.beta_error;
  add_product(-1, regression, own, rest);
  return {*converged, side_by_side(product(regression, exact), rest)};
}

ExactSolution solve_exact_weights(const Process& process, const VecchiaOrder& order,
                                  const Functions& functions, ResidentStages& gpu,
                                  KrigedGroup& group, const StepReport& report) {
  GpuEquations equations(process, group, order, functions, gpu);
  const Index given = group.data.covariates.cols();
  return {find_weights(process, equations, given, group, report).value_or(false)};
}

}  // namespace mrts
