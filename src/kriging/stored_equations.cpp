#include "kriging/stored_equations.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/random.hpp"
#include "cpu/conditionals.hpp"
#include "effects/coefficient_posterior.hpp"
#include "kriging/effect_fields.hpp"
#include "kriging/sum_order.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

// From the owners of the halo, whose own rows are first in their bundles.
std::vector<Routes::Link> halo_links(const Share& share, const std::vector<Index>& held,
                                     Index own) {
  Matrix homes(length(held), 2);
  for (Index i = 0; i < own; ++i) {
    homes(held[i], 0) = static_cast<double>(share.team().rank());
    homes(held[i], 1) = static_cast<double>(i);
  }
  share.refresh(homes);
  std::vector<Routes::Link> links;
  for (Index i = own; i < length(held); ++i)
    links.push_back({i, std::llround(homes(held[i], 0)), std::llround(homes(held[i], 1))});
  return links;
}

}  // namespace

Matrix flat_columns(const Effects& effects, MatrixView points, MatrixView covariates) {
  Matrix ones(points.rows(), 1);
  fill(ones, 1);
  return side_by_side(ones, effects.columns(points, covariates));
}

StoredEquations::StoredEquations(const Process& process, const VecchiaOrder& order,
                                 const KrigedGroup& group, MatrixView located, bool are_few,
                                 const Job& job)
    : team_(group.share->team()),
      kernel_(process.covariance.kernel()),
      errors_(group.data.errors(process.covariance.error)) {
  VecchiaFactor factor(order, process.covariance.has_field() ? process.covariance.neighbours : 0);
  factor.weigh(kernel_, located, errors_);
  own_ = factor.own_rows();
  held_ = factor.held();
  places_.resize(held_.size());
  for (Index i = 0; i < length(held_); ++i) places_[held_[i]] = i;
  typical_sd_ = factor.typical_sd();
  factor_ = factor.stored();
  halo_.emplace(halo_links(*group.share, held_, own_), team_);
  shared_ = bundle(length(held_));
  whitened_ = bundle(own_);
  find_effects(process, group, located, are_few, job);
}

// Of columns with the held rows. The result has the rank's own, in the order of a bundle.
Matrix StoredEquations::times_precision(MatrixView columns) {
  Matrix result(own_, columns.cols());
  Matrix product = bundle(length(held_));
  HostAlgebra host;
  for_each_piece(columns.cols(), kLanes, [&](Index first, Index count) {
    multiply_by_precision(host, pack(select_rows(columns.col_block(first, count), held_)), product);
    unpack(product, result.col_block(first, count));
  });
  return result;
}

void StoredEquations::find_effects(const Process& process, const KrigedGroup& group,
                                   MatrixView located, bool are_few, const Job& job) {
  const Group& data = group.data;
  const Matrix& prior = process.effects.factor;
  const Index flat = data.covariates.cols();
  Matrix plain(flat + prior.rows(), flat + prior.cols());
  copy(identity(flat), plain.block(0, 0, flat, flat));
  copy(prior, plain.block(flat, flat, prior.rows(), prior.cols()));
  Matrix all =
      EffectFields(process.effects.basis, {plain}, data.sites, job).at(data.sites, data.covariates);
  // The basis may have a constant too. Each column gives up its value at the central site, which
  // every rank holds, so that the flat constant is left with no near copy.
  for (Index j = 1; j < all.cols(); ++j) {
    plain(0, j) = -all(0, j);
    add_scaled(plain(0, j), all.col_block(0, 1), all.col_block(j, 1));
  }

  const std::vector<Index> own(held_.begin(), held_.begin() + own_);
  Matrix weighted =
      are_few ? select_rows(factorise_covariances(kernel_, located, errors_).solve(all), own)
              : times_precision(all);
  Matrix effects = select_rows(std::exchange(all, {}), own);
  Matrix precision = inner_products(effects, weighted);
  team_.add_up({precision});
  for (Index j = flat; j < precision.cols(); ++j) precision(j, j) += 1;
  const CoefficientPrior& of_beta = process.effects.prior;
  for (Index j = 1; j < flat; ++j) precision(j, j) += of_beta.precision(j - 1);
  const Cholesky root(precision, kDependentShare);
  const Index needed = 1 + process.effects.covariates();
  require(root.rank(needed) == needed,
          "a plan estimates the constant and the covariates' coefficients afresh, but at these "
          "sites a covariate is constant, or a combination of the others");
  const Matrix whitening = root.coefficients(identity(root.rank()));
  combinations_ = product(plain, whitening);
  for (const auto& [from, to] : {std::pair(&effects, &effects_), {&weighted, &weighted_}}) {
    transform_columns(*from, whitening);
    *to = StoredColumns(from->col_block(0, root.rank()));
  }
  coefficients_ = bundle(root.rank());
}

void StoredEquations::drop_sums() {
  sums_.reset();
  tree_.reset();
  own_errors_ = {};
}

void StoredEquations::share(Way way, MutableMatrixView values) {
  const MutableMatrixView halo = values.col_block(own_, values.cols() - own_);
  const MutableMatrixView rows = values.transposed();
  if (way == Way::forward) clear(halo);
  halo_.value().add(way, MatrixView(rows), rows);
  if (way == Way::transposed) clear(halo);
}

void StoredEquations::project(BundleAlgebra& algebra, Way way, MatrixView values,
                              MutableMatrixView coefficients) {
  algebra.project(way == Way::forward ? weighted_ : effects_, values.col_block(0, own_),
                  coefficients);
  team_.reduce(coefficients.data(), kLanes * coefficients.cols(), Reduction::sum);
}

void StoredEquations::expand(BundleAlgebra& algebra, Way way, double factor,
                             MatrixView coefficients, MutableMatrixView values) {
  algebra.expand(way == Way::forward ? effects_ : weighted_, factor, coefficients,
                 values.col_block(0, own_));
}

void StoredEquations::multiply_by_precision(BundleAlgebra& algebra, MatrixView values,
                                            MutableMatrixView result) {
  algebra.combine(1, values, 0, shared_);
  share(Way::forward, shared_);
  algebra.clear(whitened_);
  algebra.add_sparse(factor_, Way::forward, shared_, whitened_);
  algebra.clear(result);
  algebra.add_sparse(factor_, Way::transposed, whitened_, result);
  share(Way::transposed, result);
}

void StoredEquations::write_columns(Way way, Index first, Index count, MutableMatrixView values) {
  clear(coefficients_);
  copy(identity(count), coefficients_.block(0, first, count, count));
  clear(values);
  HostAlgebra host;
  expand(host, way, 1, coefficients_, values);
}

void StoredEquations::precondition(BundleAlgebra& algebra, MatrixView values,
                                   MutableMatrixView result) {
  multiply_by_precision(algebra, values, result);
  project(algebra, Way::forward, values, coefficients_);
  expand(algebra, Way::transposed, -1, coefficients_, result);
}

void StoredEquations::multiply_by_covariance(BundleAlgebra& algebra, Way way, MatrixView weights,
                                             MutableMatrixView result) {
  const MatrixView x = weights.col_block(0, own_);
  const MutableMatrixView y = result.col_block(0, own_);
  algebra.clear(result);
  algebra.add_weighted(own_errors_, {x}, y);
  algebra.add_sums(sums_.value(), way, x, y, {});
}

void StoredEquations::multiply(BundleAlgebra& algebra, Way way, MatrixView values,
                               MutableMatrixView result) {
  if (way == Way::forward) {
    precondition(algebra, values, between_);
    multiply_by_covariance(algebra, way, between_, result);
  } else {
    multiply_by_covariance(algebra, way, values, between_);
    precondition(algebra, between_, result);
    project(algebra, way, values, coefficients_);
  }
  expand(algebra, way, 1, coefficients_, result);
}

// For white noise ε, Uε is like the weights of a field from the model, and NUε like that field.
// They go into `between_`.
void StoredEquations::draw_weights(const KrigedGroup& group) {
  clear(whitened_);
  for (Index i = 0; i < own_; ++i)
    whitened_(0, i) = hashed_uniform(group.share->excerpt().position(held_[i]), 0) < 0.5 ? -1 : 1;
  between_ = bundle(length(held_));
  factor_.add(Way::transposed, whitened_, between_);
  share(Way::transposed, between_);
}

std::optional<Index> StoredEquations::choose_sums(const KrigedGroup& group, MatrixView located,
                                                  double error_sd) {
  draw_weights(group);
  // Under much noise, a mean is known far better than a row is.
  return order_of_sums(kernel_, located,
                       select_rows(between_.row_block(0, 1).transposed(), places_), group,
                       std::min(typical_sd_, 2 * error_sd));
}

std::optional<Chebyshev> StoredEquations::prepare_exact(const KrigedGroup& group,
                                                        MatrixView located, Index order) {
  draw_weights(group);
  const std::vector<Index> own(held_.begin(), held_.begin() + own_);
  const Matrix sources = select_rows(located, own);
  own_errors_ = select_rows(errors_, own);
  tree_ = StoredSums::tree_of(sources, order);
  sums_.emplace(kernel_, order, tree_, tree_, sources, team_);
  Matrix probe = bundle(length(held_));
  HostAlgebra host(1);
  multiply_by_covariance(host, Way::forward, between_, probe);
  return Chebyshev::for_matrix(
      [&](MatrixView x, MutableMatrixView y) { multiply(host, Way::forward, x, y); },
      [&](MatrixView x, MutableMatrixView y) { precondition(host, x, y); }, std::move(probe),
      [&](double part) { return team_.sum(part); });
}

}  // namespace mrts
