#include "predict/joint_errors.hpp"

#include <cmath>

#include "core/views.hpp"
#include "covariance/vecchia.hpp"
#include "covariance/vecchia_factor.hpp"
#include "cpu/kernel_sums.hpp"
#include "fit/policy.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/products.hpp"
#include "predict/predictor.hpp"

namespace mrts {
namespace {

// Sums among these points. In time the covariance has a kink that no grid follows.
KernelSums sums_among(const Kernel& kernel, MatrixView located, Index targets) {
  constexpr double kMostPairs = 1e7;
  const bool is_exact =
      kernel.has_time || kernel.count == 0 ||
      static_cast<double>(located.rows()) * static_cast<double>(targets) <= kMostPairs;
  return {kernel, located, is_exact ? kExactOrder : located.cols() < 3 ? 10 : 7};
}

// Some sites in maximin order, with their N.
struct Ordered {
  // `given` must outlive this object.
  Ordered(const Group& given, const Covariance& covariance, Index neighbours)
      : order(given, covariance, alone),
        sites(order.rows_at(all_indices(given.rows()))),
        points(covariance.locate(sites.sites)),
        errors(sites.errors(covariance.error)),
        factor(order, neighbours),
        sums(sums_among(covariance.kernel(), points, points.rows())) {
    factor.weigh(covariance.kernel(), points, errors);
  }

  Matrix times_covariance(const Matrix& x) {
    sums.set_weights(x);
    Matrix result = sums.at(sums.sources());
    for (Index i = 0; i < result.rows(); ++i) result(i, 0) += errors(i, 0) * x(i, 0);
    return result;
  }

  Matrix solve(Matrix b) {
    constexpr Index kMostSteps = 60;
    constexpr double kLeftOver = 1e-9;  // Of b'N⁻¹b.
    Matrix x(b.rows(), 1);
    double whole = 0;
    conjugate_gradients([&](const Matrix& direction) { return times_covariance(direction); },
                        [&](const Matrix& residual) { return factor.solve(residual); },
                        [&](Index step, double size) {
                          whole = std::max(whole, size);
                          return step == kMostSteps || size <= kLeftOver * whole;
                        },
                        std::move(b), x);
    return x;
  }

  Partition alone;
  VecchiaOrder order;
  Group sites;
  Matrix points;
  Matrix errors;
  VecchiaFactor factor;
  KernelSums sums;
};

}  // namespace

JointErrors::JointErrors(const Parameters& parameters, const Conditioned& group, Matrix points,
                         Matrix covariates, const Job& job)
    : parameters_(parameters),
      job_(job),
      group_{std::make_shared<Conditioned>(group.select({0}, {0}))},
      points_(std::move(points)),
      covariates_(std::move(covariates)),
      search_(parameters.covariance.locate(group.data.sites), group.data.rows(), {},
              parameters.covariance.time_weights()) {
  const Predictor predictor(parameters, group_, points_, job);
  for_each_piece(points_.rows(), predictor.block_rows(points_.rows()),
                 [&](Index first, Index count) {
                   const MatrixView here = points_.row_block(first, count);
                   const Matrix moments = predictor.predict(0, here, predictor.prepare(here),
                                                            covariates_.row_block(first, count));
                   for (Index i = 0; i < count; ++i) sds_.push_back(std::sqrt(moments(i, 1)));
                 });
}

// Adds the sites of these `scales` around each of some targets.
void JointErrors::mark_sites(MatrixView targets, const Scales& scales,
                             std::vector<bool>& is_near) const {
  constexpr Index kNeighboursAtOnce = 1 << 20;
  for_each_piece(
      targets.rows(), ceil_div(kNeighboursAtOnce, scales.size()), [&](Index first, Index count) {
        for (const Index site : search_.find(targets.row_block(first, count), scales).rows) {
          if (site != kNoNeighbour) is_near[site] = true;
        }
      });
}

// Calls `visit(first, fields)` with blocks of the rows of [X F] `coefficients`.
void JointErrors::for_each_block(const Matrix& coefficients, MatrixView points,
                                 MatrixView covariates,
                                 const std::function<void(Index, const Matrix&)>& visit) const {
  const SmoothFields fields(parameters_.basis, {coefficients}, points, job_);
  const Index block = job_.block_rows(points.rows(), bytes_of(2, coefficients.cols()));
  for_each_piece(points.rows(), block, [&](Index first, Index count) {
    visit(first, fields.evaluate(0, fields.prepare(points.row_block(first, count)),
                                 covariates.row_block(first, count)));
  });
}

// The spread was found as if N⁻¹ were Vecchia's UU', which on very noisy data is some way off. With
// G = [X F] spread, the coefficients of G have the precision P = I + G'(N⁻¹ − UU')G, and not I.
// This gives c'P⁻¹c − c'c, to within `tolerance`.
double JointErrors::missed_by_spread(MatrixView along, double tolerance) const {
  constexpr Index kMostSteps = 6;
  const Covariance& covariance = parameters_.covariance;
  const Conditioned& group = *group_.front();
  const Index own = group.spread.cols() - parameters_.estimation_spread.cols();
  if (covariance.terms.empty() || covariance.frame.time || group.data.rows() == 0 || own <= 0)
    return 0;
  Ordered all(group.data, covariance, covariance.neighbours);
  job_.require_memory(bytes_of(all.sites.rows(), own), "an average far from the sites",
                      "fit fewer functions");
  Matrix g(all.sites.rows(), own);
  for_each_block(
      Matrix(group.spread.col_block(0, own)), all.sites.sites, all.sites.covariates,
      [&](Index first, const Matrix& some) { copy(some, g.row_block(first, some.rows())); });
  const Matrix c(along.row_block(0, own));
  Matrix x(own, 1);
  conjugate_gradients(
      [&](Matrix direction) {
        const Matrix h = product(g, direction);
        Matrix difference = all.solve(h);
        add_scaled(-1, all.factor.solve(h), difference);
        add_product(1, g.transposed(), difference, direction);
        return direction;
      },
      [](const Matrix& residual) { return residual; },
      [&](Index step, double size) {
        return step == kMostSteps || (step > 0 && size <= tolerance);
      },
      c, x);
  return dot(c, x) - squared_norm(c);
}

// The error is a contrast: the weighted points less the sites with their kriging weights. Its
// variance is summed as such, and not as a difference, so a fault in those weights counts only
// squared, and the distant pairs that the sums approximate nearly cancel.
JointErrors::Parts JointErrors::variance_given(const std::vector<Index>& chosen,
                                               const std::vector<Index>& rows,
                                               MatrixView weights) const {
  const Covariance& covariance = parameters_.covariance;
  Matrix points = select_rows(points_, rows);
  Matrix covariates = select_rows(covariates_, rows);
  Matrix contrast(weights);
  double total = 0;
  if (!chosen.empty()) {
    const Group given = group_.front()->data.subset(chosen);
    Ordered near(given, covariance, policy::kNeighbours);
    const Group& sites = near.sites;
    KernelSums from_points =
        sums_among(covariance.kernel(), covariance.locate(points), sites.rows());
    from_points.set_weights(weights);
    Matrix lambda = near.solve(from_points.at(near.points));
    for (Index i = 0; i < lambda.rows(); ++i)
      total += near.errors(i, 0) * lambda(i, 0) * lambda(i, 0);
    scale(lambda, -1);
    points = stacked({points, sites.sites});
    covariates = stacked({covariates, sites.covariates});
    contrast = stacked({contrast, lambda});
  }
  if (covariance.has_field()) {
    KernelSums sums = sums_among(covariance.kernel(), covariance.locate(points), points.rows());
    sums.set_weights(contrast);
    total += dot(contrast, sums.at(sums.sources()));
  }
  const Matrix& spread = group_.front()->spread;
  Matrix along(spread.cols(), 1);
  if (!spread.empty()) {
    for_each_block(spread, points, covariates, [&](Index first, const Matrix& some) {
      add_product(1, some.transposed(), contrast.row_block(first, some.rows()), along);
    });
  }
  return {std::max(total, 0.0) + squared_norm(along), std::move(along)};
}

// The neighbours of every point, and ever more around a few, until those add next to nothing. Noisy
// sites screen each other poorly, and need the most.
JointErrors::Parts JointErrors::variance_nearby(const std::vector<Index>& rows,
                                                MatrixView weights) const {
  constexpr Index kAlwaysAll = 500;
  constexpr Index kHubs = 16;
  constexpr Index kGrowth = 4;
  constexpr double kSettled = 0.005;
  const Index n = search_.total();
  if (n <= kAlwaysAll) return variance_given(all_indices(n), rows, weights);
  const Matrix located = parameters_.covariance.locate(select_rows(points_, rows));
  const Matrix hubs = select_rows(located, evenly_spaced(located.rows(), kHubs));
  Scales scales = own_scales(parameters_.covariance);
  std::vector<bool> is_near(n);
  mark_sites(located, scales, is_near);
  for (double last = kInfinity;;) {
    scales.nearest *= kGrowth;
    scales.per_level *= kGrowth;
    mark_sites(hubs, scales, is_near);
    std::vector<Index> chosen;
    for (Index i = 0; i < n; ++i) {
      if (is_near[i]) chosen.push_back(i);
    }
    if (2 * length(chosen) > n) return variance_given(all_indices(n), rows, weights);
    Parts now = variance_given(chosen, rows, weights);
    if (!(std::abs(std::exchange(last, now.total) - now.total) > kSettled * now.total)) return now;
  }
}

double JointErrors::variance(const std::vector<Index>& rows, MatrixView weights) const {
  constexpr double kNegligibleShare = 0.01;  // It is not worth a pass over all the sites.
  const auto [total, along] = variance_nearby(rows, weights);
  const bool matters = squared_norm(along) > kNegligibleShare * total;
  return std::max(0.0,
                  total + (matters ? missed_by_spread(along, kNegligibleShare * total / 4) : 0));
}

}  // namespace mrts
