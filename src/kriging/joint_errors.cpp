#include "kriging/joint_errors.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "kriging/patches.hpp"
#include "kriging/quadratic_forms.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/products.hpp"
#include "vecchia/factor.hpp"

namespace mrts {
namespace {

// Up to so many points of an average can be summed pair by pair.
constexpr Index kMostExactPoints = 20'000;

// Of the weighted `points`, less the `sites` with the weights λ and with their own `errors`.
double contrast_variance(const Kernel& kernel, MatrixView points, MatrixView weights,
                         MatrixView sites, MatrixView errors, Matrix lambda) {
  double total = 0;
  for (Index i = 0; i < lambda.rows(); ++i) total += errors(i, 0) * lambda(i, 0) * lambda(i, 0);
  scale(lambda, -1);
  return total + quadratic_form(kernel, stacked({points, sites}), stacked({weights, lambda}));
}

}  // namespace

// Some sites in maximin order, with their N.
class JointErrors::SiteSystem {
 public:
  SiteSystem(Group given, const Covariance& covariance, Index neighbours)
      : given_(std::move(given)),
        order_(given_, covariance, alone_),
        sites_(order_.rows_at(all_indices(given_.rows()))),
        points_(covariance.locate(sites_.sites)),
        errors_(sites_.errors(covariance.error)),
        factor_(order_, neighbours),
        sums_(sums_over(covariance.kernel(), points_, points_.rows())) {
    factor_.weigh(covariance.kernel(), points_, errors_);
  }

  [[nodiscard]] const Group& sites() const { return sites_; }
  [[nodiscard]] const Matrix& points() const { return points_; }
  [[nodiscard]] const Matrix& errors() const { return errors_; }
  [[nodiscard]] Matrix solve_roughly(const Matrix& b) const { return factor_.solve(b); }

  Matrix multiply(const Matrix& x) {
    sums_->set_weights(x);
    Matrix result = sums_->at_sources();
    for (Index i = 0; i < result.rows(); ++i) result(i, 0) += errors_(i, 0) * x(i, 0);
    return result;
  }

  // It leaves a sliver of b'N⁻¹b unexplained, and never more than `most`.
  Matrix solve(Matrix b, double most = kInfinity) {
    constexpr Index kMostSteps = 60;
    constexpr double kLeftOver = 1e-9;
    double whole = 0;
    return conjugate_gradients({[&](const Matrix& x) { return multiply(x); },
                                [&](const Matrix& residual) { return solve_roughly(residual); }},
                               std::move(b),
                               [&](Index step, double size) {
                                 whole = std::max(whole, size);
                                 return step == kMostSteps ||
                                        size <= std::min(kLeftOver * whole, most);
                               })
        .x;
  }

 private:
  Partition alone_;
  Group given_;
  VecchiaOrder order_;
  Group sites_;
  Matrix points_;
  Matrix errors_;
  VecchiaFactor factor_;
  std::unique_ptr<KernelSums> sums_;
};

// Some sites, with C = LL' among them and L⁻¹G for the errors G of the effects.
struct JointErrors::Factorised {
  Matrix points;
  Cholesky root;
  Matrix errors;
};

JointErrors::JointErrors(const Process& process, SharedGroup group, SharedKriging kriging,
                         Matrix points, Matrix columns, const Job& job)
    : process_(process),
      job_(job),
      group_(std::move(group)),
      kriging_(std::move(kriging)),
      points_(std::move(points)),
      columns_(std::move(columns)),
      located_(KrigedPoints{process, *group_, kriging_, points_, columns_}.located()),
      errors_of_effects_(process.effects.basis, {group_->error_factor}, points_, job) {
  if (const Index n = group_->data.rows(); kriging_ && process.covariance.is_dense_for(n))
    dense_ = std::make_unique<Factorised>(factorise(all_indices(n)));
}

JointErrors::~JointErrors() = default;

JointErrors::Factorised JointErrors::factorise(const std::vector<Index>& chosen) const {
  const Group near = group_->data.subset(chosen);
  Matrix points = select_rows(kriging_->sites().points(), chosen);
  Cholesky root = factorise_covariances(process_.covariance.kernel(), points,
                                        select_rows(kriging_->sites().errors(), chosen));
  Matrix errors = root.whiten(errors_of_effects_.at(near.sites, near.covariates));
  return {std::move(points), std::move(root), std::move(errors)};
}

JointErrors::Factorised JointErrors::factorise_around(MatrixView located) const {
  constexpr Index kNeighboursInAll = 1200;
  constexpr Index kHubs = 3;
  const Scales own = own_scales(process_.covariance);
  std::vector<Index> chosen;
  kriging_->sites().add_around(
      located, nearest_scales(std::min(kNeighboursInAll / located.rows() + 1, own.size())), chosen);
  kriging_->sites().add_around(select_rows(located, evenly_spaced(located.rows(), kHubs)), own,
                               chosen);
  return factorise(chosen);
}

// With C = LL' among the sites and k their covariances with the points, kriging takes (L⁻¹k)'L⁻¹k
// off the covariance of ξ, and (L⁻¹k)'L⁻¹G off the errors G of the effects.
Matrix JointErrors::correlations(const std::vector<Index>& rows) const {
  const Kernel kernel = process_.covariance.kernel();
  const Matrix located = select_rows(located_, rows);
  Matrix result = covariances(kernel, located, located);
  Matrix errors = errors_of_effects_.at(select_rows(points_, rows), select_rows(columns_, rows));
  if (kriging_) {
    const std::optional<Factorised> own =
        dense_ ? std::nullopt : std::optional(factorise_around(located));
    const Factorised& near = own ? *own : *dense_;
    const Matrix links = near.root.whiten(covariances(kernel, near.points, located));
    add_product(-1, links.transposed(), links, result);
    add_product(-1, links.transposed(), near.errors, errors);
  }
  add_product(1, errors, errors.transposed(), result);
  // Where rounding has left no variance, the error is taken to be the point's own.
  std::vector<double> factors(rows.size());
  for (Index i = 0; i < result.rows(); ++i)
    factors[i] = result(i, i) > 0 ? 1 / std::sqrt(result(i, i)) : 0;
  for_each_entry(result, [&](Index i, Index j) {
    result(i, j) = i == j ? 1 : std::clamp(factors[i] * factors[j] * result(i, j), -1.0, 1.0);
  });
  return result;
}

// The error factor E was found as if N⁻¹ were Vecchia's UU', which on very noisy data is some way
// off. With G = [X F]E, the coefficients of G have the precision P = I + G'(N⁻¹ − UU')G, and not I.
// This gives c'P⁻¹c − c'c, to within `tolerance`.
double JointErrors::missed_by_factor(MatrixView along, double tolerance) {
  constexpr Index kMostSteps = 6;
  const Covariance& covariance = process_.covariance;
  const Index own = group_->error_factor.cols() - process_.effects.estimation_error.cols();
  if (covariance.terms.empty() || !kriging_ || own <= 0) return 0;
  if (!all_sites_) {
    job_.require_memory(bytes_of(group_->data.rows(), group_->error_factor.cols()),
                        "an average far from the sites", "fit fewer functions");
    all_sites_ = std::make_unique<SiteSystem>(group_->data, covariance, covariance.neighbours);
    errors_at_sites_ =
        errors_of_effects_.at(all_sites_->sites().sites, all_sites_->sites().covariates);
  }
  const MatrixView g = errors_at_sites_.col_block(0, own);
  const auto by_precision = [&](Matrix direction) {
    const Matrix h = product(g, direction);
    Matrix difference = all_sites_->solve(h);
    add_scaled(-1, all_sites_->solve_roughly(h), difference);
    add_product(1, g.transposed(), difference, direction);
    return direction;
  };
  const Matrix c(along.row_block(0, own));
  const Iterate found =
      conjugate_gradients({by_precision, [](const Matrix& residual) { return residual; }}, c,
                          [&](Index step, double size) {
                            return step == kMostSteps || (step > 0 && size <= tolerance);
                          });
  return dot(c, found.x) - squared_norm(c);
}

// Adds `sign` times the errors of the effects at some points, weighted by a `contrast`, to `along`.
void JointErrors::add_effects(double sign, MatrixView where, MatrixView columns,
                              MatrixView contrast, Matrix& along) const {
  const Index block = job_.block_rows(where.rows(), bytes_of(2, along.rows()));
  for_each_piece(where.rows(), block, [&](Index first, Index count) {
    add_product(
        sign,
        errors_of_effects_.at(where.row_block(first, count), columns.row_block(first, count))
            .transposed(),
        contrast.row_block(first, count), along);
  });
}

// As in correlations(), for one sum of the points.
double JointErrors::dense_variance(const std::vector<Index>& rows, MatrixView weights) const {
  const Kernel kernel = process_.covariance.kernel();
  const Matrix located = select_rows(located_, rows);
  const std::unique_ptr<KernelSums> from_points = kernel_sums(kernel, located, kExactOrder);
  from_points->set_weights(weights);
  const Matrix links = dense_->root.whiten(from_points->at(dense_->points));
  Matrix along(group_->error_factor.cols(), 1);
  add_effects(1, select_rows(points_, rows), select_rows(columns_, rows), weights, along);
  add_product(-1, dense_->errors.transposed(), links, along);
  const double of_terms =
      located.rows() <= kMostExactPoints
          ? dot(weights, from_points->at_sources()) - squared_norm(links)
          : contrast_variance(kernel, located, weights, dense_->points, kriging_->sites().errors(),
                              dense_->root.coefficients(links));
  return std::max(of_terms, 0.0) + squared_norm(along);
}

// The error is a contrast: the weighted points less the sites with their kriging weights λ. Its
// variance is summed as such, so a fault in λ counts only squared, and the distant pairs that the
// sums approximate nearly cancel.
JointErrors::Parts JointErrors::variance_given(const std::vector<Index>& chosen,
                                               const std::vector<Index>& rows,
                                               MatrixView weights) const {
  const Covariance& covariance = process_.covariance;
  const Kernel kernel = covariance.kernel();
  const Matrix points = select_rows(points_, rows);
  const Matrix located = covariance.locate(points);
  Parts parts{0, Matrix(group_->error_factor.cols(), 1)};
  add_effects(1, points, select_rows(columns_, rows), weights, parts.along);
  if (chosen.empty()) {
    if (covariance.has_field()) parts.total = quadratic_form(kernel, located, weights);
  } else {
    SiteSystem near(group_->data.subset(chosen), covariance, policy::kNeighbours);
    const std::unique_ptr<KernelSums> from_points = sums_over(kernel, located, length(chosen));
    from_points->set_weights(weights);
    const Matrix links = from_points->at(near.points());
    // On a smooth field without noise, the variance itself is a sliver of what the sites explain.
    constexpr double kNegligibleShare = 1e-3;
    double if_independent = 0;
    for (Index i = 0; i < weights.rows(); ++i)
      if_independent += weights(i, 0) * weights(i, 0) * variances_(rows[i], 0);
    Matrix lambda = near.solve(links, kNegligibleShare * if_independent);
    add_effects(-1, near.sites().sites, near.sites().covariates, lambda, parts.along);
    parts.total = contrast_variance(kernel, located, weights, near.points(), near.errors(),
                                    std::move(lambda));
  }
  parts.total = std::max(parts.total, 0.0) + squared_norm(parts.along);
  return parts;
}

// The neighbours of every point, and ever more around a few, until those add next to nothing. Noisy
// sites screen each other poorly, and need the most.
JointErrors::Parts JointErrors::variance_nearby(const std::vector<Index>& rows,
                                                MatrixView weights) const {
  constexpr Index kAlwaysAll = 500;
  constexpr Index kPointsWithLevels = 1000;
  constexpr Index kNearest = 12;
  constexpr Index kHubs = 16;
  constexpr Index kGrowth = 4;
  constexpr double kSettled = 0.005;
  const Index n = kriging_ ? group_->data.rows() : 0;
  if (n <= kAlwaysAll) return variance_given(all_indices(n), rows, weights);
  const Matrix located = select_rows(located_, rows);
  const auto some = [&](Index count) {
    return select_rows(located, evenly_spaced(located.rows(), count));
  };
  Scales scales = own_scales(process_.covariance);
  std::vector<Index> chosen;
  kriging_->sites().add_around(some(kPointsWithLevels), scales, chosen);
  if (located.rows() > kPointsWithLevels)
    kriging_->sites().add_around(located, nearest_scales(kNearest), chosen);
  for (double last = kInfinity;;) {
    scales.nearest *= kGrowth;
    scales.per_level *= kGrowth;
    kriging_->sites().add_around(some(kHubs), scales, chosen);
    if (2 * length(chosen) > n) return variance_given(all_indices(n), rows, weights);
    Parts now = variance_given(chosen, rows, weights);
    if (!(std::abs(std::exchange(last, now.total) - now.total) > kSettled * now.total)) return now;
  }
}

const Matrix& JointErrors::variances() {
  if (variances_.empty()) {
    const Matrix moments =
        Predictor(process_, {group_}, points_, job_, {kriging_}).moments(0, points_, columns_);
    variances_ = Matrix(moments.col_block(moments.cols() - 1, 1));
  }
  return variances_;
}

bool JointErrors::factorises(Index points) const {
  return !process_.covariance.frame.time && points <= kFewPoints / 2;
}

double JointErrors::variance(const std::vector<Index>& rows, Matrix weights) {
  constexpr double kNegligibleShare = 0.01;  // It is not worth a pass over all the sites.
  if (process_.covariance.frame.time && kriging_) {
    const Patches patches(
        {process_, *group_, kriging_, select_rows(points_, rows), select_rows(columns_, rows)},
        errors_of_effects_, job_);
    return patches.variance_of(
        weights, length(rows) > Patches::kFewPoints ? select_rows(variances(), rows) : Matrix());
  }
  standardise(weights, select_rows(variances(), rows));
  if (dense_) return dense_variance(rows, weights);
  const auto [total, along] = variance_nearby(rows, weights);
  const bool matters = squared_norm(along) > kNegligibleShare * total;
  return std::max(0.0,
                  total + (matters ? missed_by_factor(along, kNegligibleShare * total / 4) : 0));
}

}  // namespace mrts
