#include "predict/exact_weights.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/kernel_sums.hpp"
#include "cpu/kriging.hpp"
#include "geometry/sphere.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "predict/locator.hpp"
#include "predict/neighbourhoods.hpp"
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
constexpr Index kRowsAtOnce = 2048;

// U, with UU' ≈ N⁻¹. Rows are numbered by their position in the order.
class VecchiaFactor {
 public:
  VecchiaFactor(const VecchiaOrder& order, Index neighbours, const Kernel& kernel,
                MatrixView points, MatrixView errors)
      : own_(order.by_place()),
        neighbours_(order.neighbours(own_, neighbours)),
        weights_(neighbours_.most, points.rows()),
        sds_(own_.size()) {
    parallel_pieces(points.rows(), kRowsAtOnce, [&](Index first, Index count) {
      const std::vector<Index> rows(own_.begin() + first, own_.begin() + first + count);
      const Conditionals some =
          solve_conditionals(kernel, points, errors, select_rows(points, rows),
                             neighbours_.view().col_block(first, count));
      copy(some.weights, weights_.col_block(first, count));
      for (Index i = 0; i < count; ++i)
        sds_[first + i] = std::sqrt(
            std::max(some.variances(i, 0) + errors(rows[i], 0), kRedundantShare * kernel.variance));
    });
  }

  [[nodiscard]] double typical_sd() const {
    std::vector<double> sorted = sds_;
    std::nth_element(sorted.begin(), sorted.begin() + length(sorted) / 2, sorted.end());
    return sorted[sorted.size() / 2];
  }

  // Some rows of U'x.
  [[nodiscard]] Matrix whiten(MatrixView x, Index first, Index count) const {
    Matrix result(count, x.cols());
    parallel_pieces(count, kRowsAtOnce, [&](Index start, Index some) {
      for_each_entry(result.row_block(start, some), [&](Index offset, Index t) {
        const Index i = first + start + offset;
        double rest = x(own_[i], t);
        for_each_neighbour(i, [&](Index row, double weight) { rest -= weight * x(row, t); });
        result(start + offset, t) = rest / sds_[i];
      });
    });
    return result;
  }

  // UU'x.
  [[nodiscard]] Matrix solve(MatrixView x) const {
    const Matrix whitened = whiten(x, 0, x.rows());
    Matrix result(x.rows(), x.cols());
    parallel_for(x.cols(), [&](Index t) {
      for (Index i = 0; i < x.rows(); ++i) {
        const double value = whitened(i, t) / sds_[i];
        result(own_[i], t) += value;
        for_each_neighbour(i, [&](Index row, double weight) { result(row, t) -= weight * value; });
      }
    });
    return result;
  }

 private:
  template <class Visit>
  void for_each_neighbour(Index i, const Visit& visit) const {
    const Index* rows = &neighbours_.rows[i * neighbours_.most];
    for (Index j = 0; j < neighbours_.most && rows[j] != kNoNeighbour; ++j)
      visit(rows[j], weights_(j, i));
  }

  const std::vector<Index>& own_;
  Neighbours neighbours_;
  Matrix weights_;
  std::vector<double> sds_;
};

// The order of KernelSums that sums `weights` to within `tolerance`, if any is affordable. Smooth
// fields without noise have large weights of both signs, and need the highest.
std::optional<Index> order_for(const Kernel& kernel, MatrixView points, MatrixView weights,
                               double tolerance) {
  constexpr Index kLowestOrder = 4;
  constexpr double kLargestGrid = 350;
  constexpr Index kProbes = 24;
  if (points.rows() < kFewestForGrids) return kExactOrder;
  const Matrix probes = select_rows(points, evenly_spaced(points.rows(), kProbes));
  const auto at_probes = [&](Index order) {
    KernelSums sums(kernel, points, order);
    sums.set_weights(weights);
    Matrix values(kProbes, 1);
    for (Index i = 0; i < kProbes; ++i) values(i, 0) = sums.at(probes.row_block(i, 1))(0, 0);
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
  return points.rows() <= kMostForPairs ? std::optional(kExactOrder) : std::nullopt;
}

// A factor of the covariance of the weights given the data, if N⁻¹ were UU'.
Matrix weight_spread(const VecchiaFactor& factor, MatrixView functions, MatrixView prior) {
  GroupSums sums({0}, functions.cols());
  for_each_piece(functions.rows(), 16 * kRowsAtOnce, [&](Index first, Index count) {
    sums.add_rows(factor.whiten(functions, first, count), Matrix(count, 1));
  });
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

}  // namespace

// What more sites would change in a mean, squared, is what they would take off its variance. That
// is measured halfway between the sites that lie farthest apart, which span every gap.
bool needs_exact_weights(const Covariance& covariance, const Group& data) {
  constexpr Index kEnds = 24;
  constexpr Index kMoreSites = 3;
  // Of the sd of an observation, as a root mean square. Where neighbours leave next to nothing of
  // the variance the weights cost ten times as much, and a loss of half a percent in the error is
  // let pass.
  constexpr double kTrifle = 0.03;
  constexpr double kCostlyTrifle = 0.1;
  constexpr double kNextToNothing = 1e-4;
  if (data.rows() <= kMostForPairs) return true;
  const Matrix errors = data.errors(covariance.error);
  const NearbySites nearby(covariance, covariance.locate(data.sites), errors, false);
  const Matrix& points = nearby.points();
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

  const auto variances = [&](Index times) {
    Neighbourhoods each = nearby.enlarged(probes, times);
    const std::vector<Index> used = each.compact();
    Matrix no_fields(probes.rows(), 0);
    Matrix left(probes.rows(), 1);
    cpu::krige({covariance.kernel(), each, select_rows(points, used), Matrix(kLanes, length(used)),
                probes},
               no_fields, left);
    return left;
  };
  const Matrix usual = variances(1);
  const Matrix better = variances(kMoreSites);
  const double error = sum(errors) / static_cast<double>(errors.rows());
  double excess = 0;
  for (Index i = 0; i < probes.rows(); ++i)
    excess += (usual(i, 0) - better(i, 0)) /
              (better(i, 0) + error + kRedundantShare * covariance.field_variance());
  const double least = *std::min_element(usual.data(), usual.data() + usual.size()) + error;
  const double trifle =
      least < kNextToNothing * covariance.field_variance() ? kCostlyTrifle : kTrifle;
  return excess > trifle * trifle * static_cast<double>(probes.rows());
}

// The preconditioner is Σ with UU' for N⁻¹. By Woodbury's identity it takes r to UU'(r − Fw), where
// w are the weights that it would fit to r; and MF' takes that to the same w, so M is never needed.
bool solve_exact_weights(const Parameters& parameters, const VecchiaOrder& order,
                         MatrixView functions, Conditioned& group,
                         const std::function<void(Index step)>& report) {
  const Group& data = group.data;
  const Index p = data.covariates.cols();
  const Index replicates = data.values.cols();
  const Kernel kernel = parameters.covariance.kernel();
  const Matrix points = Locator(parameters.covariance, data.sites)(data.sites);
  const Matrix errors = data.errors(parameters.covariance.error);
  const VecchiaFactor factor(order, parameters.covariance.neighbours, kernel, points, errors);
  const Matrix spread = weight_spread(factor, functions, parameters.factor);
  const auto precondition = [&](const Matrix& residuals) {
    Matrix w = product(
        spread, product(spread.transposed(), inner_products(functions, factor.solve(residuals))));
    Matrix rest = residuals;
    add_tall_product(-1, functions, w, rest);
    return Direction{factor.solve(rest), std::move(w), {}};
  };

  Matrix residuals = data.values;
  add_product(-1, data.covariates, group.coefficients.row_block(0, p), residuals);
  Direction next = precondition(residuals);
  const std::optional<Index> accuracy =
      order_for(kernel, points, next.alpha.col_block(0, 1), kSumError * factor.typical_sd());
  if (!accuracy) return false;
  KernelSums sums(kernel, points, *accuracy);

  const Matrix zeros(data.rows(), replicates);
  Direction solution{zeros, Matrix(functions.cols(), replicates), zeros};
  Direction direction;
  std::vector<double> sizes(replicates);
  for (Index step = 0;; ++step, next = precondition(residuals)) {
    report(step);
    double total = 0;
    for (Index t = 0; t < replicates; ++t)
      total += dot(residuals.col_block(t, 1), next.alpha.col_block(t, 1));
    const double left = std::sqrt(std::abs(total) / static_cast<double>(residuals.size()));
    const bool converged = left <= kResidual;
    if (converged || step == kMostSteps) {
      if (!(left <= kUsableResidual)) return false;
      add_scaled(1, next.w, solution.w);
      copy(solution.w, group.coefficients.row_block(p, functions.cols()));
      if (step > 0)
        group.exact = {std::move(solution.alpha), std::move(solution.by_covariance), *accuracy};
      return converged;
    }

    for (Index t = 0; t < replicates; ++t) {
      const double size = dot(residuals.col_block(t, 1), next.alpha.col_block(t, 1));
      if (sizes[t] > 0) next.add(t, size / sizes[t], direction);
      sizes[t] = size;
    }
    direction = std::move(next);
    sums.set_weights(direction.alpha);
    direction.by_covariance = direction.alpha;
    scale_rows(direction.by_covariance, errors);
    add_scaled(1, sums.at_sources(), direction.by_covariance);
    Matrix by_sigma = direction.by_covariance;
    add_tall_product(1, functions, direction.w, by_sigma);
    for (Index t = 0; t < replicates; ++t) {
      const double curvature = dot(direction.alpha.col_block(t, 1), by_sigma.col_block(t, 1));
      if (!(curvature > 0)) continue;
      solution.add(t, sizes[t] / curvature, direction);
      add_scaled(-sizes[t] / curvature, by_sigma.col_block(t, 1), residuals.col_block(t, 1));
    }
  }
}

}  // namespace mrts
